package dev.livefetch.internal.predicate;

import dev.livefetch.internal.text.Unicode;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * What {@code now()} is. When time changes more rows than one batch holds, it passes for a store's
 * objects in the order of their ids, and the moment between two batches has both times.
 *
 * @param earlier the time of the objects after {@code lastId}, or null if all have {@code time}
 */
public record Moment(Instant time, @Nullable Instant earlier, String lastId) {
  /** For work that reads no {@code now()}, and for a store that has had no mutation. */
  public static final Moment EPOCH = of(Instant.EPOCH);

  public static Moment of(Instant time) {
    return new Moment(time, /* earlier= */ null, "");
  }

  public boolean isPartial() {
    return earlier != null;
  }

  Instant timeOf(String id) {
    return earlier == null || Unicode.compare(id, lastId) <= 0 ? time : earlier;
  }
}
