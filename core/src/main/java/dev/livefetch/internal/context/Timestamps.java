package dev.livefetch.internal.context;

import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.value.Values;
import java.time.Instant;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** Keeps the attributes that have {@code default: now} or {@code onChange: now}. */
final class Timestamps {
  private Timestamps() {}

  /**
   * Returns the next state with its timestamps set. A value that an operation gave stays, so that
   * an import keeps its own times. Writing nil where the writer must have a value gives none.
   *
   * @param saved the state before the mutation, or null
   * @param written whether an operation gave that slot another value
   */
  static StoredObject set(
      @Nullable StoredObject saved, StoredObject next, IntPredicate written, Instant time) {
    StoredObject earlier = saved != null && saved.entity() == next.entity() ? saved : null;
    StoredObject stamped = next;
    for (Attribute attribute : next.entity().stamped()) {
      if (!followsChanges(attribute) && !attribute.optional() && next.get(attribute) == null) {
        stamped = stamped.with(attribute, earlier == null ? time : earlier.get(attribute));
      }
    }
    for (Attribute attribute : next.entity().stamped()) {
      Object value = next.get(attribute);
      boolean given =
          value != null
              && written.test(attribute.slot())
              && (earlier == null || !value.equals(earlier.get(attribute)));
      if (followsChanges(attribute) && !given) {
        stamped =
            stamped.with(
                attribute,
                earlier == null || differ(earlier, stamped) ? time : earlier.get(attribute));
      }
    }
    return stamped;
  }

  private static boolean differ(StoredObject earlier, StoredObject next) {
    return next.entity().stored().stream()
        .anyMatch(
            property ->
                !followsChanges(property)
                    && !Values.same(earlier.get(property), next.get(property)));
  }

  private static boolean followsChanges(Property property) {
    return property instanceof Attribute attribute
        && attribute.stamp() == Attribute.Stamp.ON_CHANGE;
  }
}
