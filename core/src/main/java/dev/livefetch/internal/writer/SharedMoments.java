package dev.livefetch.internal.writer;

import dev.livefetch.internal.predicate.Moment;
import java.time.Instant;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Map;

/**
 * Lets stores share a query, though each has a time of its own. A store's views read the same from
 * its time until it is due, so any moment in between can stand for its own.
 */
public final class SharedMoments {
  private SharedMoments() {}

  /** Gives each store such a moment, and uses as few different ones as it can. */
  public static Map<String, Moment> of(Map<String, StoreHead> heads) {
    Map<String, Moment> moments = new HashMap<>();
    Moment shared = null;
    for (Map.Entry<String, StoreHead> store :
        heads.entrySet().stream()
            .sorted(Map.Entry.comparingByValue(Comparator.comparing(StoreHead::time).reversed()))
            .toList()) {
      StoreHead head = store.getValue();
      Instant due = head.due();
      if (head.moment().isPartial()) {
        moments.put(store.getKey(), head.moment());
        continue;
      }
      if (shared == null || (due != null && !shared.time().isBefore(due))) {
        shared = head.moment();
      }
      moments.put(store.getKey(), shared);
    }
    return moments;
  }
}
