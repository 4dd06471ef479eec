package dev.livefetch.internal.live;

import dev.livefetch.internal.error.UnavailableException;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.pipeline.MemoryBudget;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.LongConsumer;

/**
 * The heap that mirrors take, with their windows and the change sets that wait for them. What
 * nobody follows counts as free, since it goes as soon as there is no room. Thread-safe.
 */
final class MirrorMemory {
  private final Limits limits;
  private final MemoryBudget heap;
  private final long limitBytes;
  private final AtomicLong followedBytes = new AtomicLong();
  private final AtomicLong idleBytes = new AtomicLong();
  private final AtomicLong loadingBytes = new AtomicLong();
  private final AtomicLong pendingBytes = new AtomicLong();

  MirrorMemory(Limits limits, MemoryBudget heap) {
    this.limits = limits;
    this.heap = heap;
    this.limitBytes = (long) limits.get(Limit.MIRROR_MEGABYTES) << 20;
    heap.yieldToMirrors(this::usedBytes);
  }

  /** Hears the size of one mirror as it loads, and throws if there is no room. */
  final class Load implements LongConsumer, AutoCloseable {
    private final String subject;
    private long reserved;

    Load(String subject) {
      this.subject = subject;
    }

    @Override
    public void accept(long bytes) {
      long loading = loadingBytes.addAndGet(bytes - reserved);
      reserved = bytes;
      long wanted = followedBytes.get() + loading;
      // Of several loads that do not fit together, the small ones try again.
      if (wanted > limitBytes && 2 * bytes >= loading) {
        throw limits.exceeded(Limit.MIRROR_MEGABYTES, subject);
      } else if (wanted > room()) {
        throw new UnavailableException("the process has no memory for the list at the moment");
      }
    }

    @Override
    public void close() {
      loadingBytes.addAndGet(-reserved);
      reserved = 0;
    }
  }

  long usedBytes() {
    return followedBytes.get() + idleBytes.get() + loadingBytes.get() + pendingBytes.get();
  }

  void add(long bytes, boolean idle) {
    (idle ? idleBytes : followedBytes).addAndGet(bytes);
  }

  /** Returns false, and counts nothing, if there is no room. */
  boolean addPending(long bytes) {
    if (followedBytes.get() + pendingBytes.get() + bytes > room() + room() / 4) {
      return false;
    }
    pendingBytes.addAndGet(bytes);
    return true;
  }

  void removePending(long bytes) {
    pendingBytes.addAndGet(-bytes);
  }

  boolean isOverLimit() {
    return followedBytes.get() > limitBytes;
  }

  boolean needsIdleOnes() {
    return usedBytes() > room();
  }

  /** It leaves a margin, so that a mirror which just fits is not loaded again and again. */
  boolean needsFollowedOnes() {
    return followedBytes.get() > room() + room() / 8;
  }

  /** Less than the limit while a writer has a large batch. */
  private long room() {
    return Math.min(limitBytes, heap.roomForMirrors());
  }
}
