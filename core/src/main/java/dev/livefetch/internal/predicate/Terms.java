package dev.livefetch.internal.predicate;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Walks the conditions and expressions inside one. */
public final class Terms {
  private Terms() {}

  /** The direct parts of a {@link Condition} or an {@link Expression}. */
  public static List<?> partsOf(Object term) {
    if (term instanceof Condition.All all) {
      return all.parts();
    } else if (term instanceof Condition.Any any) {
      return any.parts();
    } else if (term instanceof Condition.Not not) {
      return List.of(not.part());
    } else if (term instanceof Condition.Compare compare) {
      return List.of(compare.left(), compare.right());
    } else if (term instanceof Condition.OneOf oneOf) {
      return List.of(oneOf.value());
    } else if (term instanceof Condition.Text text) {
      return List.of(text.text(), text.pattern());
    } else if (term instanceof Condition.Matches matches) {
      return List.of(matches.text());
    } else if (term instanceof Condition.Exists exists) {
      return List.of(exists.count());
    } else if (term instanceof Expression.Aggregate aggregate) {
      return List.of(aggregate.owner(), aggregate.filter(), aggregate.element());
    } else if (term instanceof Expression.GroupTotal total) {
      return List.of(total.element());
    } else if (term instanceof Expression.Arithmetic arithmetic) {
      return List.of(arithmetic.left(), arithmetic.right());
    } else if (term instanceof Expression.AsDecimal decimal) {
      return List.of(decimal.number());
    }
    return term instanceof Expression.Folded folded ? List.of(folded.text()) : List.of();
  }

  /** The term and everything inside it. */
  public static Stream<Object> within(Object term) {
    List<Object> found = new ArrayList<>(List.of(term));
    for (int i = 0; i < found.size(); i++) {
      found.addAll(partsOf(found.get(i)));
    }
    return found.stream();
  }
}
