package dev.livefetch.internal.relay;

import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.postgres.KeptConnection;
import dev.livefetch.internal.postgres.system.PartitionsDao;
import dev.livefetch.internal.postgres.system.SourcesDao;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;

/**
 * What has been relayed and has not reached a writer. It is kept small, so that a long topic holds
 * up no other mutation for long, and does not pile up in the mutations topic. A source's offset is
 * saved as its records arrive. Not thread-safe.
 */
final class Unapplied {
  /** Enough for each stage of a writer to have a full batch. */
  private static final int MAX_RECORDS = 40_000;

  private static final long LOOK_NANOS = TimeUnit.MILLISECONDS.toNanos(100);
  private static final long FULL_LOOK_NANOS = TimeUnit.MILLISECONDS.toNanos(20);

  /**
   * Records that were sent together.
   *
   * @param offsets the last of them in each partition of the mutations topic
   */
  private record Run(int records, Map<Integer, Long> offsets, Map<Cursor, Long> positions) {}

  private final KeptConnection connection;
  private final Deque<Run> runs = new ArrayDeque<>();
  private long records;
  private long lookedNanos = System.nanoTime();

  Unapplied(KeptConnection connection) {
    this.connection = connection;
  }

  boolean isFull() {
    return records >= MAX_RECORDS;
  }

  void add(int count, Map<Integer, Long> offsets, Collection<Cursor> moved) {
    Run run = new Run(Math.max(1, count), offsets, positionsOf(moved));
    runs.add(run);
    records += run.records();
  }

  /** Asks how far the writers are, now and then, and saves the offsets that they have passed. */
  void settle() {
    if (runs.isEmpty()
        || System.nanoTime() - lookedNanos < (isFull() ? FULL_LOOK_NANOS : LOOK_NANOS)) {
      return;
    }
    lookedNanos = System.nanoTime();
    Map<Integer, Long> applied = new HashMap<>();
    connection
        .get()
        .dao(PartitionsDao.class)
        .all()
        .forEach(row -> applied.put(row.partition(), requireNonNullElse(row.nextOffset(), 0L)));
    Map<Cursor, Long> positions = new HashMap<>();
    while (!runs.isEmpty()
        && runs.element().offsets().entrySet().stream()
            .allMatch(last -> applied.getOrDefault(last.getKey(), 0L) > last.getValue())) {
      Run run = runs.remove();
      records -= run.records();
      positions.putAll(run.positions());
    }
    save(positions);
  }

  /**
   * For cursors that are given up in good order, with all their records in the mutations topic. The
   * next reader then repeats none.
   */
  void saveNow(Collection<Cursor> cursors) {
    save(positionsOf(cursors));
  }

  /** Each in a transaction of its own, so that it holds no lock while it waits for a recovery's. */
  private void save(Map<Cursor, Long> positions) {
    positions.forEach(
        (cursor, position) ->
            connection.get().dao(SourcesDao.class).advance(cursor.stored(), position));
  }

  private static Map<Cursor, Long> positionsOf(Collection<Cursor> cursors) {
    return cursors.stream().collect(Collectors.toMap(cursor -> cursor, Cursor::position));
  }
}
