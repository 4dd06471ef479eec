package dev.livefetch.internal.app;

import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.log.IndexUpkeep;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/** Keeps the index of the log merged, for the partitions that this process writes. */
final class Indexer implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Indexer.class);

  /** It works for at most about as long as it pauses. */
  private static final Duration PAUSE = Duration.ofMillis(250);

  private static final int IDLE_TICKS = 20;
  private static final int TICKS_AFTER_FAILURE = 8;

  private final Database database;
  private final Set<Integer> grown = ConcurrentHashMap.newKeySet();
  private final Ticker ticker;
  private volatile @Nullable IndexUpkeep upkeep;

  // Owned by the ticker's thread.
  private final Set<Integer> unsettled = new HashSet<>();
  private boolean busy = true;
  private int idleTicks;
  private int ticksToSkip;

  Indexer(Database database) {
    this.database = database;
    this.ticker = new Ticker("indexer", PAUSE, this::tick);
  }

  /** Hears that a partition has a new run. Any thread may call it. */
  void grew(int partition) {
    grown.add(partition);
  }

  @Override
  public void close() {
    ticker.close();
    disconnect();
  }

  private void tick() {
    if (ticksToSkip > 0) {
      ticksToSkip--;
    } else if (busy || !grown.isEmpty()) {
      idleTicks = 0;
      try {
        work();
      } catch (RuntimeException e) {
        boolean outage =
            e instanceof DatabaseException failure
                && failure.kind() == DatabaseException.Kind.TRANSIENT;
        LOG.atLevel(outage ? Level.DEBUG : Level.WARN)
            .log("Could not merge the index of the log, and will try again: {}", e.toString());
        disconnect();
        grown.addAll(unsettled);
        ticksToSkip = TICKS_AFTER_FAILURE;
      }
    } else if (++idleTicks == IDLE_TICKS) {
      disconnect();
    }
  }

  private void work() {
    IndexUpkeep open = upkeep == null ? new IndexUpkeep(database) : upkeep;
    upkeep = open;
    long end = System.nanoTime() + PAUSE.toNanos();
    for (int partition : List.copyOf(grown)) {
      grown.remove(partition);
      unsettled.add(partition);
      open.grew(partition);
    }
    do {
      busy = open.step();
    } while (busy && System.nanoTime() - end < 0);
    if (!busy) {
      unsettled.clear();
    }
    busy |= open.hasBacklog();
  }

  private void disconnect() {
    IndexUpkeep open = upkeep;
    upkeep = null;
    if (open != null) {
      open.close();
    }
  }
}
