package dev.livefetch.internal.postgres.system;

import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.writer.StoreHead;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jdbi.v3.sqlobject.config.KeyColumn;
import org.jdbi.v3.sqlobject.config.RegisterConstructorMapper;
import org.jdbi.v3.sqlobject.config.ValueColumn;
import org.jdbi.v3.sqlobject.statement.SqlQuery;
import org.jdbi.v3.sqlobject.statement.SqlUpdate;
import org.jspecify.annotations.Nullable;

/**
 * {@code _clocks}: when time alone will next change a store's views. A store that is never due has
 * no row. See {@link Columns} for the arrays.
 */
public interface ClocksDao {
  record Row(String store, Instant due, @Nullable Instant earlier, String lastId) {}

  /** Completes heads that {@link StoresDao} has read. */
  default Map<String, StoreHead> addTo(Map<String, StoreHead> heads) {
    for (Row row : findAll(heads.keySet().toArray(String[]::new))) {
      heads.computeIfPresent(
          row.store(),
          (store, head) ->
              new StoreHead(
                  head.home(),
                  head.seq(),
                  new Moment(head.time(), row.earlier(), row.lastId()),
                  row.due()));
    }
    return heads;
  }

  @SqlQuery(
      """
      SELECT found.* FROM unnest(CAST(:stores AS text[])) AS wanted (store), LATERAL (
        SELECT store, due, earlier, last_id FROM _clocks WHERE store = wanted.store OFFSET 0) AS found
      """)
  @RegisterConstructorMapper(Row.class)
  List<Row> findAll(String[] stores);

  /**
   * Leaves out the stores whose first change sets, up to that revision, are not all in the outbox.
   */
  @SqlQuery(
      """
      SELECT store, due FROM _clocks, LATERAL (
        SELECT FROM _stores WHERE store = _clocks.store AND home = :home AND views_revision >= :revision
          AND NOT EXISTS (SELECT FROM _backfill WHERE store = _clocks.store) OFFSET 0) AS ready
      ORDER BY due LIMIT :limit
      """)
  @KeyColumn("store")
  @ValueColumn("due")
  Map<String, Instant> soonest(int home, int revision, int limit);

  /**
   * Has each store's writer work out when it is really due. The caller has excluded the writers.
   */
  @SqlUpdate(
      """
      INSERT INTO _clocks AS old (store, due, last_id) SELECT store, time, '' FROM _stores WHERE seq > 0
      ON CONFLICT (store) DO UPDATE SET due = least(old.due, excluded.due)
      """)
  void makeAllDue();

  default void save(Map<String, StoreHead> heads) {
    if (!heads.isEmpty()) {
      saveAll(
          Columns.of(heads.keySet(), store -> store),
          Columns.of(heads.values(), head -> Objects.toString(head.due(), "")),
          Columns.of(heads.values(), head -> Objects.toString(head.moment().earlier(), "")),
          Columns.of(heads.values(), head -> head.moment().lastId()));
    }
  }

  /** An empty text stands for no time. Writes only the rows that change. */
  @SqlUpdate(
      """
      WITH given AS (
        SELECT store, CAST(nullif(due, '') AS timestamptz) AS due,
          CAST(nullif(earlier, '') AS timestamptz) AS earlier, last_id
        FROM unnest(CAST(:stores AS text[]), CAST(:dues AS text[]), CAST(:earlier AS text[]), CAST(:lastIds AS text[]))
          AS texts (store, due, earlier, last_id)),
      never AS (DELETE FROM _clocks WHERE store = ANY (ARRAY (SELECT store FROM given WHERE due IS NULL)))
      INSERT INTO _clocks AS old (store, due, earlier, last_id) SELECT * FROM given WHERE due IS NOT NULL
      ON CONFLICT (store) DO UPDATE SET due = excluded.due, earlier = excluded.earlier, last_id = excluded.last_id
      WHERE (old.due, old.earlier, old.last_id) IS DISTINCT FROM (excluded.due, excluded.earlier, excluded.last_id)
      """)
  void saveAll(String[] stores, String[] dues, String[] earlier, String[] lastIds);
}
