package dev.livefetch.internal.live;

import java.util.concurrent.atomic.LongAdder;

/** The heap that all connections' unsent messages share. Thread-safe. */
final class SendBudget {
  /** A queue's own reference to its messages. */
  private static final int ENTRY_BYTES = 40;

  private final long limitBytes;
  private final LongAdder usedBytes = new LongAdder();

  SendBudget(long limitBytes) {
    this.limitBytes = limitBytes;
  }

  void hold(SharedMessages messages) {
    usedBytes.add(ENTRY_BYTES + (messages.holders.getAndIncrement() == 0 ? messages.bytes : 0));
  }

  void release(SharedMessages messages) {
    usedBytes.add(-ENTRY_BYTES - (messages.holders.decrementAndGet() == 0 ? messages.bytes : 0));
  }

  long usedBytes() {
    return usedBytes.sum();
  }

  boolean isExceeded() {
    return usedBytes() > limitBytes;
  }
}
