package dev.livefetch.internal.http;

import java.util.concurrent.TimeUnit;

/** A token bucket for one client's messages, which holds a second's worth. Not thread-safe. */
final class MessageRate {
  private static final double NANOS_PER_SECOND = TimeUnit.SECONDS.toNanos(1);

  private final int perSecond;
  private double allowed;
  private long filledNanos = System.nanoTime();

  MessageRate(int perSecond) {
    this.perSecond = perSecond;
    this.allowed = perSecond;
  }

  boolean allowsOneMore() {
    long now = System.nanoTime();
    allowed = Math.min(perSecond, allowed + (now - filledNanos) / NANOS_PER_SECOND * perSecond) - 1;
    filledNanos = now;
    return allowed >= 0;
  }
}
