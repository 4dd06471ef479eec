package dev.livefetch.internal.request;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Projection;
import dev.livefetch.internal.predicate.Rescoping;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.value.ValueType;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Reads and checks what groups rows, in a fetch and in a view. Its results are of no use once it
 * has added a fault.
 */
public record GroupsReader(Clauses clauses, FaultList faults) {
  /** The keys of {@code groupBy} are always returned, and come first. */
  public List<Projection> withKeys(List<Projection> properties) {
    return Stream.concat(
            faults
                .attempt(
                    () -> clauses.projections("groupBy", /* grouped= */ false),
                    List.<Projection>of())
                .stream(),
            properties.stream())
        .distinct()
        .toList();
  }

  /** Reads {@code totals}. */
  public List<Projection> totals() {
    List<Projection> totals =
        faults.attempt(() -> clauses.projections("totals", /* grouped= */ true), List.of());
    for (Projection total : totals) {
      if (!(total.value() instanceof Expression.GroupTotal)) {
        faults.add(
            Code.INVALID_REQUEST.at(
                "totals",
                "\"totals\" names "
                    + quote(total.name())
                    + ", which is no total such as @count or @sum.price"));
      }
    }
    return totals;
  }

  /**
   * Checks that each property and sort key has one value for a group, and returns the keys.
   *
   * @param field {@code groupBy} or {@code distinct}
   */
  public List<Expression> keys(
      String field, List<String> names, List<Projection> properties, List<Selection.SortKey> sort) {
    List<Expression> keys =
        names.stream().map(text -> clauses.comparable(field, text, false)).toList();
    Predicate<Expression> ofGroup =
        value ->
            keys.contains(value)
                || value instanceof Expression.GroupTotal
                || (value.type() != ValueType.JSON
                    && keys.stream().anyMatch(key -> Rescoping.beyond(key, value) != null));
    for (Projection property : properties) {
      if (!ofGroup.test(property.value())) {
        faults.add(
            Code.INVALID_REQUEST.at(
                "properties",
                property.value().type() == ValueType.JSON
                    ? "a group cannot show "
                        + quote(property.name())
                        + ", which is JSON or a list of children"
                    : quote(property.name())
                        + " must be in \"groupBy\", or be a total such as @max."
                        + property.name()
                        + ", or follow a key that is a to-one"));
      }
    }
    if (!sort.stream().map(Selection.SortKey::plainValue).allMatch(ofGroup)) {
      faults.add(
          Code.INVALID_REQUEST.at(
              "sort",
              field.equals("groupBy")
                  ? "groups can be sorted only by their \"groupBy\" keys and by totals, and sectioned only by the keys."
                      + " A key that is a to-one can be followed, as in player.name"
                  : "distinct rows can be sorted only by their \"properties\""));
    }
    return keys;
  }
}
