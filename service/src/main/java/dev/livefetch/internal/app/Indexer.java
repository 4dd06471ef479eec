package dev.livefetch.internal.app;

import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.KeptConnection;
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

  private final KeptConnection connection;
  private final Set<Integer> grown = ConcurrentHashMap.newKeySet();
  private final Ticker ticker;

  // Owned by the ticker's thread.
  private final Set<Integer> unsettled = new HashSet<>();
  private @Nullable IndexUpkeep upkeep;
  private boolean busy = true;
  private int idleTicks;
  private int ticksToSkip;

  Indexer(Database database) {
    this.connection = new KeptConnection(database, Database.Use.INDEXER);
    this.ticker = new Ticker("indexer", PAUSE, this::tick);
  }

  /** Hears that a partition has a new run. Any thread may call it. */
  void grew(int partition) {
    grown.add(partition);
  }

  @Override
  public void close() {
    // In this order, so that the work which is cut off knows why.
    connection.close();
    ticker.close();
  }

  private void tick() {
    if (ticksToSkip > 0) {
      ticksToSkip--;
    } else if (busy || !grown.isEmpty()) {
      idleTicks = 0;
      try {
        work();
      } catch (RuntimeException e) {
        boolean outage = DatabaseException.isTransient(e);
        LOG.atLevel(outage || connection.isClosed() ? Level.DEBUG : Level.WARN)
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
    IndexUpkeep open = upkeep == null ? new IndexUpkeep(connection.get()) : upkeep;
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
    upkeep = null;
    connection.disconnect();
  }
}
