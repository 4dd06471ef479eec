package dev.livefetch.internal.limit;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;

/** Counts what one mutation costs, and stops it at the limit. */
public final class WorkBudget implements WorkMeter {
  public static final int WRITE_STEPS = 100;
  public static final int QUERY_STEPS = 4000;

  private final Limits limits;
  private final MemoryMeter memory;
  private long steps;

  public WorkBudget(Limits limits) {
    this(limits, new MemoryMeter(limits, bytes -> {}));
  }

  public WorkBudget(Limits limits, MemoryMeter memory) {
    this.limits = limits;
    this.memory = memory;
  }

  public Limits limits() {
    return limits;
  }

  public MemoryMeter memory() {
    return memory;
  }

  @Override
  public void charge(long more) {
    steps += more;
    limits.check(Limit.WORK_STEPS, steps, "the work of reading, matching and writing");
  }
}
