package dev.livefetch.internal.kafka;

import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.consumer.Consumer;

/**
 * Asks for one rebalance, soon after a static member has joined its group. A member that restarts
 * gets its old assignment with no rebalance. If it died in a hand-over, or the topics changed
 * meanwhile, some partitions would stay without an owner. Owned by the consumer's thread.
 */
public final class RebalanceAfterJoin {
  private static final long DELAY_NANOS = TimeUnit.MILLISECONDS.toNanos(1500);

  private final Consumer<?, ?> member;
  private boolean joined;
  private long joinedNanos;
  private boolean requested;

  public RebalanceAfterJoin(Consumer<?, ?> member) {
    this.member = member;
  }

  /** Call with each assignment. */
  public void assigned() {
    if (!joined) {
      joined = true;
      joinedNanos = System.nanoTime();
    }
  }

  /** Call between polls. */
  public void requestIfDue() {
    if (joined && !requested && System.nanoTime() - joinedNanos > DELAY_NANOS) {
      requested = true;
      member.enforceRebalance("joined");
    }
  }
}
