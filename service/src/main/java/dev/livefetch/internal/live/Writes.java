package dev.livefetch.internal.live;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Has clients write their queues. They are woken in groups, since waking a thread for each would
 * cost more than its write.
 */
final class Writes {
  private static final int GROUP = 256;

  private final List<Runnable> gathered = new ArrayList<>();
  private final AtomicInteger underWay = new AtomicInteger();
  private final Runnable onAllDone;

  /** Takes what any thread runs when the last write has been made. */
  Writes(Runnable onAllDone) {
    this.onAllDone = onAllDone;
  }

  void add(Client client, Runnable write) {
    underWay.incrementAndGet();
    gathered.add(() -> client.execute(() -> run(write)));
    if (gathered.size() == GROUP) {
      flush();
    }
  }

  void flush() {
    gathered.forEach(Runnable::run);
    gathered.clear();
  }

  /** A write never waits for its client, so a slow one does not count. */
  boolean areDone() {
    return underWay.get() == 0;
  }

  private void run(Runnable write) {
    try {
      write.run();
    } finally {
      if (underWay.decrementAndGet() == 0) {
        onAllDone.run();
      }
    }
  }
}
