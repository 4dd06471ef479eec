package dev.livefetch.internal.partition;

import dev.livefetch.internal.writer.Writer;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The heap for cached objects and for views, shared equally among the partitions that are running.
 */
public final class MemoryBudget {
  private final long objectBytes;
  private final long viewBytes;
  private final AtomicInteger writers = new AtomicInteger();

  public MemoryBudget(long objectBytes, long viewBytes) {
    this.objectBytes = objectBytes;
    this.viewBytes = viewBytes;
  }

  Writer.Budgets join() {
    writers.incrementAndGet();
    return new Writer.Budgets(() -> share(objectBytes), () -> share(viewBytes));
  }

  void leave() {
    writers.decrementAndGet();
  }

  private long share(long bytes) {
    return bytes / Math.max(1, writers.get());
  }
}
