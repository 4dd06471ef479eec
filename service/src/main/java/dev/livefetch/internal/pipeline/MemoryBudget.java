package dev.livefetch.internal.pipeline;

import dev.livefetch.internal.writer.Writer;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * The heap for cached objects, for views and for batches, shared equally among the partitions that
 * are running.
 */
public final class MemoryBudget {
  private static final long MIN_BATCH_BYTES = 256 << 10;
  private static final long MAX_BATCH_BYTES = 24 << 20;

  private final long objectBytes;
  private final long viewBytes;
  private final AtomicInteger writers = new AtomicInteger();

  public MemoryBudget(long objectBytes, long viewBytes) {
    this.objectBytes = objectBytes;
    this.viewBytes = viewBytes;
  }

  Writer.Budgets join() {
    writers.incrementAndGet();
    return new Writer.Budgets(() -> share(objectBytes), () -> share(viewBytes), this::batchBytes);
  }

  /**
   * A batch's output. With what is decoded, committing and waiting to be published, a partition
   * holds about ten times this.
   */
  long batchBytes() {
    return Math.max(
        MIN_BATCH_BYTES, Math.min(MAX_BATCH_BYTES, share(Runtime.getRuntime().maxMemory() / 40)));
  }

  void leave() {
    writers.decrementAndGet();
  }

  private long share(long bytes) {
    return bytes / Math.max(1, writers.get());
  }
}
