package dev.livefetch.internal.writer;

import dev.livefetch.internal.predicate.Moment;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import org.jspecify.annotations.Nullable;

/**
 * Where a store stands.
 *
 * @param home the only partition whose writer may change it
 * @param moment the {@code now()} of its views: the time of its latest mutation, or a later one
 *     that changed them
 * @param due before this, time alone changes no view. Null for never.
 */
public record StoreHead(int home, long seq, Moment moment, @Nullable Instant due) {
  /** For a store that nothing will fall due in. */
  public StoreHead(int home, long seq, Instant time) {
    this(home, seq, Moment.of(time), /* due= */ null);
  }

  /** It never goes back. */
  public Instant time() {
    return moment.time();
  }

  /** Takes a reading of a clock, which can be behind that of an earlier owner. */
  boolean isDueAt(Instant now) {
    return due != null && !due.isAfter(notBefore(now));
  }

  public Instant notBefore(Instant now) {
    return now.isBefore(time()) ? time() : now;
  }

  /**
   * The time of a mutation. If the store falls due while a batch is made, its time stands still
   * until the next, so that every change set is exactly of its own time.
   */
  public Instant mutationTime(Instant now) {
    return notBefore(due != null && isDueAt(now) ? due.minus(1, ChronoUnit.MICROS) : now);
  }
}
