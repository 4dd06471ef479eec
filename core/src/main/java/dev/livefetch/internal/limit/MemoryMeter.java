package dev.livefetch.internal.limit;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Estimates the heap that a writer's batch holds, and stops it at the limit. Whatever grows with
 * the data is reported here as it is made. Owned by the writer's thread.
 */
public final class MemoryMeter {
  private static final long REPORT_BYTES = 256 << 10;

  private final Limits limits;
  private final LongConsumer needs;
  private boolean unlimited;
  private long held;
  private long uncounted;
  private long reported;
  private @Nullable Object view;

  /** Tells {@code needs} of the total as it grows, which may wait until the process has room. */
  public MemoryMeter(Limits limits, LongConsumer needs) {
    this.limits = limits;
    this.needs = needs;
  }

  public long held() {
    return held;
  }

  /** Lets go of everything that was added since {@link #held()} gave that. */
  public void resetTo(long bytes) {
    held = bytes;
    reported = Math.min(reported, bytes);
  }

  /**
   * From here on the limit counts only what is added, so that a mutation's fate does not depend on
   * its batch.
   */
  public void beginMutation() {
    uncounted = held;
    view = null;
  }

  /** From here on the limit counts everything. */
  public void beginPublishing() {
    uncounted = 0;
  }

  /** While this is set it only counts, for work that cannot be refused. */
  public void setUnlimited(boolean lifted) {
    unlimited = lifted;
  }

  /** The view that a refusal names, or null. */
  public void workOn(@Nullable Object name) {
    view = name;
  }

  /** Adds bytes, and throws a rejection if that passes the limit. */
  public void hold(long bytes) {
    held += bytes;
    requireRoomFor(0);
    if (held - reported > REPORT_BYTES) {
      reported = held;
      needs.accept(held);
    }
  }

  public void release(long bytes) {
    resetTo(held - bytes);
  }

  /** Throws a rejection unless that much more would be within the limit. */
  public void requireRoomFor(long bytes) {
    if (!unlimited && held - uncounted + bytes > limits.get(Limit.MEMORY_BYTES)) {

      throw limits.exceeded(
          Limit.MEMORY_BYTES,
          "the memory that the mutation needs"
              + (view == null ? "" : " for the view " + quote(view)));
    }
  }
}
