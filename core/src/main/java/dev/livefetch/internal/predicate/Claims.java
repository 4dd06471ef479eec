package dev.livefetch.internal.predicate;

import static java.util.stream.Collectors.joining;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** In a role's rule, {@code $auth.x} is a variable, whose name is {@code auth.x}. */
public final class Claims {
  static final String VARIABLE = "auth";
  private static final String PREFIX = VARIABLE + ".";

  private Claims() {}

  /** The claim that a variable stands for, or null if it is an ordinary one. */
  public static @Nullable String named(String variable) {
    return variable.startsWith(PREFIX) ? variable.substring(PREFIX.length()) : null;
  }

  /** The parser takes each claim for a key path. */
  public static Syntax asVariables(Syntax syntax) {
    if (syntax instanceof Syntax.KeyPath path && VARIABLE.equals(path.variable())) {
      return new Syntax.Variable(
          path.steps().stream().map(Syntax.Step::name).collect(joining(".", PREFIX, "")),
          path.column());
    } else if (syntax instanceof Syntax.Variable variable && variable.name().equals(VARIABLE)) {
      throw Syntax.fault(variable.column(), "$auth needs the name of a claim, as in $auth.sub");
    } else if (syntax instanceof Syntax.Subquery subquery) {
      if (subquery.variable().equals(VARIABLE)) {
        throw Syntax.fault(
            subquery.column(), "$auth holds the claims. Give the SUBQUERY another variable.");
      }
      return new Syntax.Subquery(
          subquery.members(),
          subquery.variable(),
          asVariables(subquery.test()),
          subquery.reduction(),
          subquery.column());
    } else if (syntax instanceof Syntax.Items list) {
      return new Syntax.Items(asVariables(list.items()), list.column());
    } else if (syntax instanceof Syntax.Call call) {
      return new Syntax.Call(call.function(), asVariables(call.arguments()), call.column());
    } else if (syntax instanceof Syntax.Calculation sum) {
      return new Syntax.Calculation(
          sum.operator(), asVariables(sum.left()), asVariables(sum.right()), sum.column());
    } else if (syntax instanceof Syntax.Comparison test) {
      return new Syntax.Comparison(
          test.quantifier(),
          test.operator(),
          test.folding(),
          asVariables(test.left()),
          asVariables(test.right()),
          test.column());
    } else if (syntax instanceof Syntax.Junction junction) {
      return new Syntax.Junction(junction.all(), asVariables(junction.parts()), junction.column());
    } else if (syntax instanceof Syntax.Negation negation) {
      return new Syntax.Negation(asVariables(negation.part()), negation.column());
    }
    return syntax;
  }

  private static List<Syntax> asVariables(List<Syntax> parts) {
    return parts.stream().map(Claims::asVariables).toList();
  }
}
