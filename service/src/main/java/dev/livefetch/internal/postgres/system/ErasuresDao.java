package dev.livefetch.internal.postgres.system;

import dev.livefetch.internal.postgres.FetchRows;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.jdbi.v3.sqlobject.config.KeyColumn;
import org.jdbi.v3.sqlobject.config.RegisterConstructorMapper;
import org.jdbi.v3.sqlobject.config.ValueColumn;
import org.jdbi.v3.sqlobject.customizer.BindMethods;
import org.jdbi.v3.sqlobject.statement.SqlQuery;
import org.jdbi.v3.sqlobject.statement.SqlUpdate;

/**
 * {@code _erasures}, which has what the erasures topic has, and the two tables that say where each
 * store stands with them: {@code _erased_stores} and {@code _replays}.
 */
@RegisterConstructorMapper(ErasuresDao.Row.class)
public interface ErasuresDao {
  String COLUMNS = "store, subject, id, seq, time, origin, partition, input_offset ";

  record Row(
      String store,
      int subject,
      String id,
      long seq,
      Instant time,
      String origin,
      int partition,
      long inputOffset) {}

  /** One that was pending is so no longer. */
  @SqlUpdate(
      "INSERT INTO _erasures ("
          + COLUMNS
          + """
          ) SELECT :store, subject, id, :seq, CAST(:time AS timestamptz), :origin, :partition, :offset
          FROM unnest(CAST(:subjects AS integer[]), CAST(:ids AS text[])) AS erased (subject, id)
          ON CONFLICT (store, origin, subject, id) DO UPDATE SET pending = false, seq = excluded.seq, time = excluded.time
          """)
  void addDone(
      String store,
      String origin,
      long seq,
      String time,
      int partition,
      long offset,
      String[] subjects,
      String[] ids);

  /** Returns 0 if the database knows of that erasure. */
  @SqlUpdate(
      "INSERT INTO _erasures (pending, "
          + COLUMNS
          + """
          ) SELECT true, :store, :subject, :id, :seq, :time, :origin, :partition, :inputOffset
          WHERE NOT EXISTS (SELECT FROM _erasures WHERE store = :store AND origin = :origin AND NOT pending)
          ON CONFLICT DO NOTHING
          """)
  int addPending(@BindMethods Row row);

  /** For pending ones whose records are no longer where they were. They then come first. */
  @SqlUpdate(
      """
      UPDATE _erasures SET partition = home, input_offset = -1 FROM _stores
      WHERE pending AND _stores.store = _erasures.store AND partition <> home
      """)
  void followHomes();

  /** For those that lie beyond the partition's end, or in a topic that has been replaced. */
  @SqlUpdate(
      "UPDATE _erasures SET input_offset = :last WHERE pending AND partition = :partition AND input_offset > :last")
  void capOffsets(int partition, long last);

  @SqlQuery(
      "SELECT "
          + COLUMNS
          + "FROM _erasures WHERE pending AND partition = :partition ORDER BY input_offset LIMIT 1")
  Optional<Row> firstPending(int partition);

  /** Some of the objects that one record erased, and that are still pending. */
  @SqlQuery(
      "SELECT "
          + COLUMNS
          + "FROM _erasures WHERE store = :store AND origin = :origin AND pending ORDER BY subject, id LIMIT :limit")
  List<Row> pendingOf(String store, String origin, int limit);

  default void markDone(List<Row> rows) {
    markAllDone(
        rows.get(0).store(),
        rows.get(0).origin(),
        Columns.of(rows, Row::subject),
        Columns.of(rows, Row::id));
  }

  @SqlUpdate(
      """
      UPDATE _erasures SET pending = false WHERE store = :store AND origin = :origin
        AND (subject, id) IN (SELECT * FROM unnest(CAST(:subjects AS integer[]), CAST(:ids AS text[])))
      """)
  void markAllDone(String store, String origin, String[] subjects, String[] ids);

  /** Oldest first. */
  @SqlQuery("SELECT " + COLUMNS + "FROM _erasures ORDER BY time")
  @FetchRows(largeValues = 0)
  void all(Consumer<Row> each);

  @SqlQuery("SELECT time FROM _erased_stores WHERE store = :store")
  Optional<Instant> latestIn(String store);

  @SqlQuery("SELECT time FROM _erased_stores ORDER BY time DESC LIMIT 1")
  Optional<Instant> latest();

  /** Notes the stores that have pending erasures, and counts all that do. */
  default int beginReplays() {
    addReplays();
    return replaying().size();
  }

  @SqlUpdate(
      """
      INSERT INTO _replays SELECT store, seq FROM _stores WHERE store IN (SELECT store FROM _erasures WHERE pending)
      ON CONFLICT DO NOTHING
      """)
  void addReplays();

  /** Closes a store to readers before its erasures are pending. */
  @SqlUpdate(
      "INSERT INTO _replays SELECT store, seq FROM _stores WHERE store = :store ON CONFLICT DO NOTHING")
  void addReplay(String store);

  @SqlQuery("SELECT EXISTS (SELECT FROM _erasures WHERE store = :store AND origin = :origin)")
  boolean knows(String store, String origin);

  /** Whether the store has values that this record erased, and is open to readers. */
  @SqlQuery(
      """
      SELECT EXISTS (SELECT FROM _stores WHERE store = :store)
         AND NOT EXISTS (SELECT FROM _replays WHERE store = :store)
         AND NOT EXISTS (SELECT FROM _erasures WHERE store = :store AND origin = :origin)
      """)
  boolean exposes(String store, String origin);

  @SqlQuery("SELECT store FROM _replays")
  Set<String> replaying();

  /** The partition's own, each with its seq when its replay began. */
  @SqlQuery(
      "SELECT store, _replays.seq FROM _replays JOIN _stores USING (store) WHERE home = :partition")
  @KeyColumn("store")
  @ValueColumn("seq")
  Map<String, Long> replaysOf(int partition);

  @SqlUpdate("DELETE FROM _replays WHERE store = :store")
  void endReplay(String store);
}
