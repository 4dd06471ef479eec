package dev.livefetch.internal.predicate;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.stream.Collectors.joining;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.predicate.Syntax.Operator;
import dev.livefetch.internal.text.Quoting;
import dev.livefetch.internal.text.Suggestion;
import java.util.Collection;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Finds comparisons that have a meaning, but not the one that their author had in mind. They are
 * refused, except in a view that is already stored.
 */
public record Misreadings(Consumer<RejectedException> found) {
  public static final Misreadings REFUSED =
      new Misreadings(
          fault -> {
            throw fault;
          });

  private static final Set<Operator> ORDERINGS =
      EnumSet.of(
          Operator.LESS, Operator.AT_MOST, Operator.GREATER, Operator.AT_LEAST, Operator.BETWEEN);

  /** A shorter word is near to almost any name. */
  private static final int MIN_MISSPELT_LENGTH = 4;

  /**
   * In SQL {@code "status"} is a column. Here it is text, so the test would not read the object.
   * {@code $mode == 'status'} is a switch, and no slip.
   */
  void checkLiterals(Syntax.Comparison test, Supplier<List<Entity>> inReach, Set<String> members) {
    boolean variable =
        test.left() instanceof Syntax.Literal literal
            && isDoubleQuoted(literal)
            && test.right() instanceof Syntax.Variable given
            && !members.contains(given.name());
    if (!isLiteral(test.left()) || !(variable || isLiteral(test.right()))) {
      return;
    }
    List<Syntax.Literal> literals = literals(test);
    boolean alike =
        literals.size() == 2 && Objects.equals(literals.get(0).value(), literals.get(1).value());
    for (Syntax.Literal literal : literals) {
      String name =
          propertySpelt(
              literal, inReach.get(), /* mayBeMisspelt= */ !alike && isDoubleQuoted(literal));
      if (name != null) {
        found.accept(
            Syntax.fault(
                literal.column(),
                quote(literal.value())
                    + " is in quotes, so it is text, and the test is the same for every object."
                    + " To read the property, write "
                    + Quoting.printable(name)
                    + " without quotes"));
        return;
      }
    }
  }

  void checkIds(Syntax.Comparison test, Operand left, Operand right) {
    if (!isId(left) && !isId(right)) {
      return;
    }
    if (ORDERINGS.contains(test.operator()) && (hasNumber(left) || hasNumber(right))) {
      found.accept(
          Syntax.fault(
              test.column(),
              "ids are ordered as text, where \"100\" comes before \"20\". Compare a number"
                  + " attribute, list the ids with IN, or put the number in quotes for that order"));
      return;
    }
    for (Syntax.Literal literal : literals(test)) {
      Token token = literal.token();
      if (token != null && token.kind() == Token.Kind.NUMBER && token.text().matches("0\\d+")) {
        found.accept(
            Syntax.fault(
                literal.column(),
                "ids are text, and a number loses its leading zeros. Write '"
                    + token.text()
                    + "'"));
        return;
      }
    }
  }

  private static boolean isLiteral(Syntax side) {
    return side instanceof Syntax.Literal
        || (side instanceof Syntax.Items list
            && list.items().stream()
                .allMatch(
                    item -> item instanceof Syntax.Literal || item instanceof Syntax.Variable));
  }

  private static List<Syntax.Literal> literals(Syntax.Comparison test) {
    return Stream.of(test.left(), test.right())
        .flatMap(
            side -> side instanceof Syntax.Items list ? list.items().stream() : Stream.of(side))
        .filter(Syntax.Literal.class::isInstance)
        .map(Syntax.Literal.class::cast)
        .toList();
  }

  /** SQL's names come in any case, with underscores, and with the table's name in front. */
  private static @Nullable String propertySpelt(
      Syntax.Literal literal, Collection<Entity> inReach, boolean mayBeMisspelt) {
    if (!(literal.value() instanceof String text)) {
      return null;
    }
    Map<String, String> names = new HashMap<>();
    Entity.BUILT_IN_NAMES.forEach(name -> names.put(name, name));
    for (Entity entity : inReach) {
      entity.derived().keySet().forEach(name -> names.put(plain(name), name));
      for (String name : entity.propertyNames()) {
        Property property = entity.property(name);
        names.put(plain(name), name);
        Optional.ofNullable(property.renamedFrom())
            .ifPresent(former -> names.putIfAbsent(plain(former), name));
        if (property instanceof Relationship) {
          names.putIfAbsent(plain(name) + "id", name);
        }
      }
    }
    List<String> steps = List.of(text.split("\\.", -1));
    for (int at = 0; at < Math.min(2, steps.size()); at++) {
      String name = names.get(plain(steps.get(at)));
      if (name != null) {
        return Stream.concat(Stream.of(name), steps.stream().skip(at + 1L)).collect(joining("."));
      }
    }
    if (!mayBeMisspelt || text.length() < MIN_MISSPELT_LENGTH) {
      return null;
    }
    return Suggestion.nearest(names.values(), text)
        .orElse(names.get(plain(text.substring(text.lastIndexOf('_') + 1))));
  }

  private static boolean isDoubleQuoted(Syntax.Literal literal) {
    Token token = literal.token();
    return token != null && token.kind() == Token.Kind.DOUBLE_QUOTED;
  }

  private static String plain(String name) {
    return name.toLowerCase(Locale.ROOT).replaceAll("[ _]", "");
  }

  private static boolean isId(Operand operand) {
    return operand instanceof Operand.Typed typed
        && typed.expression() instanceof Expression.Path path
        && path.isId();
  }

  private static boolean hasNumber(@Nullable Object value) {
    if (value instanceof Operand.Given given) {
      return hasNumber(given.value());
    }
    return value instanceof Number
        || (value instanceof Collection<?> items
            && items.stream().anyMatch(Misreadings::hasNumber));
  }
}
