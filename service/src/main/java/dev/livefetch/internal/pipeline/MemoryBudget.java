package dev.livefetch.internal.pipeline;

import dev.livefetch.internal.view.ViewMaintainer;
import dev.livefetch.internal.writer.Writer;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongSupplier;

/**
 * The heap of one process, shared among the partitions that are running. Each has an equal share
 * for its caches and for ordinary batches. One at a time may run a larger batch, and while it does,
 * every cache shrinks to make room. Thread-safe.
 */
public final class MemoryBudget {
  private static final long MIN_BATCH_BYTES = 256 << 10;
  private static final long MAX_BATCH_BYTES = 24 << 20;
  private static final double MIN_CACHE_PART = 1.0 / 16;

  /** The part of the heap that a large batch and the mirrors can take together. */
  private static final double SHARED_PART = 0.6;

  /** Parsed JSON can be thirty times as large as its text, so partitions take turns to decode. */
  final Object largeRecordLock = new Object();

  private final long heapBytes = Runtime.getRuntime().maxMemory();
  private final long objectBytes;
  private final long viewBytes;
  private final AtomicInteger writers = new AtomicInteger();
  private final AtomicLong usedByViews = new AtomicLong();
  private final Semaphore largeBatch = new Semaphore(1, /* fair= */ true);
  private volatile long largeBytes;
  private volatile LongSupplier mirrorBytes = () -> 0;

  public MemoryBudget(long objectBytes, long viewBytes) {
    this.objectBytes = objectBytes;
    this.viewBytes = viewBytes;
  }

  /**
   * Takes what tells how much the mirrors of followed lists hold. The caches make room for them.
   */
  public void yieldToMirrors(LongSupplier bytes) {
    mirrorBytes = bytes;
  }

  /** What a large batch leaves for mirrors. */
  public long roomForMirrors() {
    return Math.max(heapBytes / 32, (long) (SHARED_PART * heapBytes) - largeBytes);
  }

  /**
   * A batch's output. With what is decoded, committing and waiting to be published, a partition
   * holds about ten times this.
   */
  long batchBytes() {
    return Math.max(MIN_BATCH_BYTES, Math.min(MAX_BATCH_BYTES, share(heapBytes / 40)));
  }

  /** The most for a partition's filter of mutation ids. */
  long idFilterBytes() {
    return share(heapBytes / 16);
  }

  private long share(long bytes) {
    return bytes / Math.max(1, writers.get());
  }

  /** The caches give way in step with what a large batch and the mirrors take. */
  private long yielding(long bytes) {
    double taken = (largeBytes + mirrorBytes.getAsLong()) / (SHARED_PART * heapBytes);
    return (long) (bytes * Math.max(MIN_CACHE_PART, 1 - taken));
  }

  /** One running partition's part. */
  final class Share implements AutoCloseable {
    private final AtomicLong ownViewBytes = new AtomicLong();
    private final AtomicLong waitedNanos = new AtomicLong();
    private volatile boolean waiting;

    // Guarded by this.
    private boolean large;
    private boolean closed;

    Share() {
      writers.incrementAndGet();
    }

    Writer.Budgets budgets() {
      return new Writer.Budgets(
          () -> yielding(share(objectBytes)),
          new ViewMaintainer.Budget(
              () -> Math.min(yielding(share(viewBytes)), viewCeiling()), this::viewCeiling),
          MemoryBudget.this::batchBytes,
          this::needs);
    }

    /** Whether a large batch is under way, for which idle writers should shrink their caches. */
    boolean isTight() {
      return largeBytes > 0;
    }

    void viewsUse(long bytes) {
      usedByViews.addAndGet(bytes - ownViewBytes.getAndSet(bytes));
    }

    /** Whether the writer is waiting for another partition's large batch. */
    boolean isWaiting() {
      return waiting;
    }

    /** A clock that stands still during such waits, so that they count against no time limit. */
    long nanoTime() {
      return System.nanoTime() - waitedNanos.get();
    }

    synchronized boolean hasLargeBatch() {
      return large;
    }

    /** Call once the batch is published and let go. */
    synchronized void endLargeBatch() {
      if (large) {
        large = false;
        largeBytes = 0;
        largeBatch.release();
      }
    }

    @Override
    public synchronized void close() {
      closed = true;
      endLargeBatch();
      viewsUse(0);
      writers.decrementAndGet();
    }

    /** Instances in use may take what the other partitions leave of two fifths of the heap. */
    private long viewCeiling() {
      long left = Math.max(viewBytes, heapBytes * 2 / 5) - (usedByViews.get() - ownViewBytes.get());
      return yielding(Math.max(share(viewBytes), left));
    }

    private void needs(long bytes) {
      if (!hasLargeBatch()) {
        if (bytes <= 4 * batchBytes()) {
          return;
        }
        awaitTurn();
      }
      synchronized (this) {
        largeBytes = large ? Math.max(largeBytes, bytes) : largeBytes;
      }
    }

    private void awaitTurn() {
      long started = System.nanoTime();
      waiting = true;
      try {
        largeBatch.acquire();
      } catch (InterruptedException e) {
        Thread.currentThread().interrupt();
        throw new IllegalStateException("the partition has stopped", e);
      } finally {
        waitedNanos.addAndGet(System.nanoTime() - started);
        waiting = false;
      }
      synchronized (this) {
        large = true;
        if (closed) {
          endLargeBatch();
        }
      }
    }
  }
}
