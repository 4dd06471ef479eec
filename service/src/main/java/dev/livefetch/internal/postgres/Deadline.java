package dev.livefetch.internal.postgres;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.limit.WorkMeter;
import java.util.concurrent.TimeUnit;

/**
 * Stops a read that has run for longer than a fetch may. PostgreSQL's own time-out covers each
 * single statement.
 */
public final class Deadline implements WorkMeter {

  private final Limits limits;
  private final long endNanos;

  public Deadline(Limits limits) {
    this.limits = limits;
    this.endNanos = System.nanoTime() + TimeUnit.SECONDS.toNanos(limits.get(Limit.FETCH_SECONDS));
  }

  /** Takes the cost of the next step, which cannot be interrupted. */
  @Override
  public void charge(long steps) {
    limits.check(Limit.WORK_STEPS, steps, "the work of matching one value");
    if (System.nanoTime() - endNanos > 0) {
      throw limits.exceeded(Limit.FETCH_SECONDS, "the time that the fetch takes");
    }
  }
}
