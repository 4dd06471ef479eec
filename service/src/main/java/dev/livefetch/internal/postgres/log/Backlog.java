package dev.livefetch.internal.postgres.log;

import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.value.ValueType;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntConsumer;
import java.util.function.ObjIntConsumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What earlier formats stored, while the index does not cover it yet. Until then the log is read
 * through {@code _events_by_object}, and every id is looked for in {@code _earlier_outcomes} too.
 */
public record Backlog(DatabaseConnection connection) {
  private static final Logger LOG = LoggerFactory.getLogger(Backlog.class);
  private static final int STEP_ROWS = 10_000;

  /** The last outcome, and then the last event, that has been indexed. */
  private record Position(boolean inEvents, String store, String id, long seq, int n) {}

  public boolean exists() {
    return connection.findOne(Sql.of("SELECT FROM _log_backlog"), row -> true).isPresent();
  }

  /**
   * Indexes some more, in a transaction that also saves how far it got. Returns false if there is
   * none, or another process is at it.
   */
  boolean step(Serials serials, IntConsumer grew) {
    connection.begin();
    // Keeps a recovery from moving stores while their entries are on the way.
    connection.execute(Sql.of("LOCK TABLE _log_runs IN ROW SHARE MODE"));
    Position position =
        connection
            .findOne(
                Sql.of(
                    "SELECT in_events, store, id, seq, n FROM _log_backlog FOR UPDATE SKIP LOCKED"),
                row ->
                    new Position(
                        row.getBoolean(1),
                        row.getString(2),
                        row.getString(3),
                        row.getLong(4),
                        row.getInt(5)))
            .orElse(null);
    if (position == null) {
      connection.rollback();
      return false;
    }
    Map<Integer, List<byte[]>> entries = new HashMap<>();
    Position next =
        readAfter(
            position,
            (entry, partition) ->
                entries.computeIfAbsent(partition, unused -> new ArrayList<>()).add(entry));
    Statements statements = new Statements(connection);
    entries.forEach((partition, run) -> new Runs(statements).add(partition, serials, run));
    statements.add(
        next == null
            ? Sql.of("DELETE FROM _log_backlog")
            : Sql.of(
                "UPDATE _log_backlog SET in_events = {0}, store = {1}, id = {2}, seq = {3}, n = {4}",
                Sql.value(next.inEvents(), ValueType.BOOLEAN),
                Sql.value(next.store()),
                Sql.value(next.id()),
                Sql.value(next.seq()),
                Sql.value(next.n())));
    statements.commit();
    entries.keySet().forEach(grew::accept);
    if (next == null) {
      LOG.info("The index now covers all that earlier versions stored");
    }
    return true;
  }

  /**
   * Returns the next position, or null at the end. Newer events are indexed again, which does no
   * harm.
   */
  private @Nullable Position readAfter(Position position, ObjIntConsumer<byte[]> entries) {
    Sql store = Sql.value(position.store());
    List<Position> read = new ArrayList<>();
    StoredEntries stored = new StoredEntries(connection, entries);
    if (position.inEvents()) {
      stored.ofEvents(
          Sql.of(
              "WHERE (store, seq, n) > ({0}, {1}, {2}) ORDER BY store, seq, n LIMIT {3}",
              store, Sql.value(position.seq()), Sql.value(position.n()), Sql.number(STEP_ROWS)),
          row ->
              read.add(
                  new Position(
                      /* inEvents= */ true,
                      row.getString("store"),
                      "",
                      row.getLong("seq"),
                      row.getInt("n"))));
    } else {
      stored.ofEarlierOutcomes(
          Sql.of(
              "WHERE (store, id) > ({0}, {1}) ORDER BY store, id LIMIT {2}",
              store, Sql.value(position.id()), Sql.number(STEP_ROWS)),
          row ->
              read.add(
                  new Position(
                      /* inEvents= */ false, row.getString("store"), row.getString("id"), 0, 0)));
    }
    if (read.size() == STEP_ROWS) {
      return read.get(STEP_ROWS - 1);
    }
    return position.inEvents() ? null : new Position(/* inEvents= */ true, "", "", 0, 0);
  }
}
