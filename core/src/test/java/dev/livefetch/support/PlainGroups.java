package dev.livefetch.support;

import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.predicate.Decimals;
import dev.livefetch.internal.predicate.Evaluator;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.predicate.SortOrder;
import dev.livefetch.internal.request.FetchPlan;
import dev.livefetch.internal.value.Values;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Supplier;

/**
 * Answers a grouped fetch by going through every object. It uses none of the code that keeps
 * totals.
 */
final class PlainGroups {
  private PlainGroups() {}

  static List<Map<String, Object>> of(
      FetchPlan plan, List<StoredObject> matches, Evaluator evaluator) {
    Map<List<Object>, List<StoredObject>> groups = new HashMap<>();
    if (plan.groups().isEmpty()) {
      groups.put(List.of(), new ArrayList<>());
    }
    for (StoredObject object : matches) {
      List<Object> keys =
          Arrays.stream(evaluator.values(plan.groups(), object))
              .map(key -> key == null ? null : Values.canonical(key))
              .toList();
      groups.computeIfAbsent(keys, unused -> new ArrayList<>()).add(object);
    }
    List<Selection.SortKey> sort = plan.selection().sortEndingWith(plan.groups());
    Map<byte[], Map<String, Object>> sorted = new TreeMap<>(Arrays::compareUnsigned);
    for (List<StoredObject> members : groups.values()) {
      Map<String, Object> row = new LinkedHashMap<>();
      plan.properties()
          .forEach(
              property -> row.put(property.name(), value(property.value(), members, evaluator)));
      sorted.put(
          SortOrder.key(
              sort, sort.stream().map(key -> value(key.value(), members, evaluator)).toArray(), ""),
          row);
    }
    return sorted.values().stream()
        .limit(plan.selection().end())
        .skip(plan.selection().offset())
        .toList();
  }

  private static Object value(
      Expression expression, List<StoredObject> members, Evaluator evaluator) {
    if (!(expression instanceof Expression.GroupTotal total)) {
      return evaluator.values(List.of(expression), members.get(0))[0];
    }
    List<Object> values =
        members.stream()
            .map(member -> evaluator.values(List.of(total.element()), member)[0])
            .filter(Objects::nonNull)
            .toList();
    Comparator<Object> order = (left, right) -> Values.compare(total.element().type(), left, right);
    Supplier<BigDecimal> sum =
        () -> values.stream().map(Decimals::of).reduce(BigDecimal.ZERO, BigDecimal::add);
    Optional<?> result =
        switch (total.reduction()) {
          case COUNT -> Optional.of((long) members.size());
          case SUM -> Optional.of(sum.get());
          case AVG ->
              values.stream()
                  .findAny()
                  .map(
                      any ->
                          sum.get()
                              .divide(BigDecimal.valueOf(values.size()), 20, RoundingMode.HALF_UP));
          case MIN -> values.stream().min(order);
          case MAX -> values.stream().max(order);
          case LIST -> throw new IllegalArgumentException("a list is no total");
        };
    return result.map(Values::canonical).orElse(null);
  }
}
