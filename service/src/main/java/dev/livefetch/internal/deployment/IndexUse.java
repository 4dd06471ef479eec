package dev.livefetch.internal.deployment;

import dev.livefetch.internal.postgres.system.RestingIndexesDao;
import org.jspecify.annotations.Nullable;

/**
 * Decides when the index that sorts a limited view should rest. Where the sort key keeps changing,
 * that index doubles PostgreSQL's work, and the writer needs it only when a window runs out of
 * slack. It is told of the use about once a second. Not thread-safe.
 */
public final class IndexUse {
  /** What to do with the index. */
  public enum Advice {
    LEAVE,
    REST,
    WAKE
  }

  /** Below this many updates in a second, the saving is of no use. */
  private static final long HEAVY_UPDATES = 4000;

  private static final long MIN_UPDATES = 50_000;

  /** A read that finds the index resting scans its store. This bounds that at a second or two. */
  private static final long MAX_TABLE_BYTES = 256 << 20;

  private static final long SCAN_ROWS = 2000;
  private static final int QUIET_SECONDS = 600;

  private RestingIndexesDao.@Nullable Usage last;
  private long unreadUpdates;
  private int quietSeconds;
  private boolean needed;

  public Advice next(RestingIndexesDao.Usage now) {
    RestingIndexesDao.Usage before = last;
    last = now;
    if (before == null || before.resting() != now.resting()) {
      unreadUpdates = 0;
      quietSeconds = 0;
      needed = false;
      return Advice.LEAVE;
    }
    long updates = now.updates() - before.updates();
    quietSeconds = updates >= HEAVY_UPDATES ? 0 : quietSeconds + 1;
    if (now.resting()) {
      needed |= now.scannedRows() - before.scannedRows() >= SCAN_ROWS;
      return needed || quietSeconds >= QUIET_SECONDS || now.bytes() > MAX_TABLE_BYTES
          ? Advice.WAKE
          : Advice.LEAVE;
    }
    if (now.indexScans() != before.indexScans()) {
      unreadUpdates = 0;
    } else if (quietSeconds == 0) {
      unreadUpdates += updates - (now.inPlace() - before.inPlace());
    }
    // Building it again costs as much as keeping it through an update of a quarter of the rows.
    return quietSeconds == 0
            && unreadUpdates >= Math.max(MIN_UPDATES, now.rows() / 4)
            && now.bytes() <= MAX_TABLE_BYTES
        ? Advice.REST
        : Advice.LEAVE;
  }
}
