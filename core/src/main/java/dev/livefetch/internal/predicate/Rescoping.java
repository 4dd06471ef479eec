package dev.livefetch.internal.predicate;

import dev.livefetch.internal.model.Relationship;
import java.util.Collections;
import java.util.List;
import java.util.function.IntUnaryOperator;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Rewrites a term to read other objects.
 *
 * @param scopes the new number of each scope
 * @param hops rewrites the to-ones of each path that starts at the object under test
 */
public record Rescoping(IntUnaryOperator scopes, UnaryOperator<List<Relationship>> hops) {
  /** Changes only the numbers. */
  static Rescoping to(IntUnaryOperator scopes) {
    return new Rescoping(scopes, hops -> hops);
  }

  /**
   * The value as the object at the end of a to-one has it. Gives null unless it reads only through
   * that to-one, and is nil without it.
   */
  public static @Nullable Expression beyond(Expression toOne, Expression value) {
    if (!(toOne instanceof Expression.Path key && key.property() instanceof Relationship last)
        || !DerivedProperties.isNilWithoutItsObject(value)) {
      return null;
    }
    List<Relationship> start = Stream.concat(key.hops().stream(), Stream.of(last)).toList();
    boolean[] strays = {false};
    Expression moved =
        new Rescoping(
                scope -> scope,
                hops -> {
                  strays[0] |= Collections.indexOfSubList(hops, start) != 0;
                  return strays[0] ? hops : List.copyOf(hops.subList(start.size(), hops.size()));
                })
            .of(value);
    return strays[0] ? null : moved;
  }

  Expression of(Expression expression) {
    return switch (expression.kind()) {
      case CONSTANT, PARAMETER -> expression;
      case PATH -> path((Expression.Path) expression);
      case NOW -> new Expression.Now(scopes.applyAsInt(((Expression.Now) expression).scope()));
      case AGGREGATE -> aggregate((Expression.Aggregate) expression);
      case ARITHMETIC ->
          new Expression.Arithmetic(
              ((Expression.Arithmetic) expression).operator(),
              value(expression, 0),
              value(expression, 1));
      case AS_DECIMAL -> new Expression.AsDecimal(value(expression, 0));
      case FOLDED ->
          new Expression.Folded(((Expression.Folded) expression).folding(), value(expression, 0));
      case CALL -> {
        Expression.Call call = (Expression.Call) expression;
        yield new Expression.Call(
            call.function(), call.arguments().stream().map(this::of).toList());
      }
      case CHOICE ->
          new Expression.Choice(test(expression, 0), value(expression, 1), value(expression, 2));
      case SHIFT -> new Expression.Shift(value(expression, 0), value(expression, 1));
      case PERIOD -> {
        Expression.Period period = (Expression.Period) expression;
        yield new Expression.Period(period.unit(), of(period.time()), period.zone());
      }
      case GROUP_TOTAL, CHILD, COLLATED ->
          throw new IllegalArgumentException(expression + " is part of no expression");
    };
  }

  Condition of(Condition condition) {
    return switch (condition.kind()) {
      case ALL ->
          new Condition.All(((Condition.All) condition).parts().stream().map(this::of).toList());
      case ANY ->
          new Condition.Any(((Condition.Any) condition).parts().stream().map(this::of).toList());
      case NOT -> new Condition.Not(test(condition, 0));
      case COMPARE ->
          new Condition.Compare(
              ((Condition.Compare) condition).relation(), value(condition, 0), value(condition, 1));
      case ONE_OF ->
          new Condition.OneOf(value(condition, 0), ((Condition.OneOf) condition).values());
      case TEXT ->
          new Condition.Text(
              ((Condition.Text) condition).search(), value(condition, 0), value(condition, 1));
      case MATCHES ->
          new Condition.Matches(value(condition, 0), ((Condition.Matches) condition).regex());
      case EXISTS -> new Condition.Exists(aggregate(((Condition.Exists) condition).count()));
    };
  }

  private Expression.Aggregate aggregate(Expression.Aggregate aggregate) {
    return new Expression.Aggregate(
        aggregate.reduction(),
        path(aggregate.owner()),
        aggregate.many(),
        scopes.applyAsInt(aggregate.scope()),
        of(aggregate.filter()),
        of(aggregate.element()));
  }

  private Expression.Path path(Expression.Path path) {
    int scope = scopes.applyAsInt(path.scope());
    if (path.scope() != 0) {
      return new Expression.Path(scope, path.hops(), path.property(), path.builtin());
    } else if (!path.isId()) {
      return new Expression.Path(scope, hops.apply(path.hops()), path.property(), path.builtin());
    }
    List<Relationship> toObject =
        path.property() instanceof Relationship last
            ? Stream.concat(path.hops().stream(), Stream.of(last)).toList()
            : path.hops();
    return Expression.Path.idOf(scope, hops.apply(toObject));
  }

  private Expression value(Term term, int part) {
    return of((Expression) term.parts().get(part));
  }

  private Condition test(Term term, int part) {
    return of((Condition) term.parts().get(part));
  }
}
