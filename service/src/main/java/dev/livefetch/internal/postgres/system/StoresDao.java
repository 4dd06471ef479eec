package dev.livefetch.internal.postgres.system;

import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.writer.StoreHead;
import java.time.Instant;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.TreeMap;
import org.jdbi.v3.sqlobject.config.RegisterConstructorMapper;
import org.jdbi.v3.sqlobject.statement.SqlQuery;
import org.jdbi.v3.sqlobject.statement.SqlUpdate;
import org.jspecify.annotations.Nullable;

/**
 * {@code _stores}: the head of each store that a writer has seen. See {@link Columns} for the
 * arrays.
 */
@RegisterConstructorMapper(StoresDao.Row.class)
public interface StoresDao {
  /**
   * One row.
   *
   * @param home the partition whose writer applies the store's mutations
   * @param viewsRevision the revision of the views up to which the store has had its first change
   *     sets
   */
  record Row(String store, int home, long seq, Instant time, int viewsRevision) {}

  @SqlQuery("SELECT store, home, seq, time, views_revision FROM _stores WHERE store = :store")
  Optional<Row> find(String store);

  default long seq(String store) {
    return find(store).map(Row::seq).orElse(0L);
  }

  /** Leaves out stores that no writer has seen. */
  default Map<String, StoreHead> heads(Collection<String> stores) {
    Map<String, StoreHead> heads = new HashMap<>();
    findAll(stores.toArray(String[]::new))
        .forEach(row -> heads.put(row.store(), new StoreHead(row.home(), row.seq(), row.time())));
    return heads;
  }

  @SqlQuery(
      """
      SELECT found.* FROM unnest(CAST(:stores AS text[])) AS wanted (store), LATERAL (
        SELECT store, home, seq, time, views_revision FROM _stores
        WHERE store = wanted.store OFFSET 0) AS found
      """)
  List<Row> findAll(String[] stores);

  /** The next stores that a mutation has changed, of those named or, for null, of all. */
  @SqlQuery(
      """
      SELECT store, home, seq, time, views_revision FROM _stores
      WHERE store > :after AND seq > 0
        AND (CAST(:stores AS text[]) IS NULL OR store = ANY (CAST(:stores AS text[])))
      ORDER BY store LIMIT :limit
      """)
  List<Row> page(String @Nullable [] stores, String after, int limit);

  /** Inserts in order of name, so two writers that meet the same new stores cannot deadlock. */
  @SqlUpdate(
      """
      INSERT INTO _stores (store, home, views_revision)
      SELECT store, :home, :viewsRevision FROM unnest(CAST(:stores AS text[])) AS new (store)
      ORDER BY store COLLATE "C"
      ON CONFLICT DO NOTHING
      """)
  void claim(String[] stores, int home, int viewsRevision);

  /**
   * Every row exists. The upsert only makes sure that each is found through the key. An empty store
   * has no first change sets, so its first mutation brings it up to date.
   */
  static void save(Map<String, StoreHead> heads, int viewsRevision, Statements statements) {
    Statements.Rows rows =
        statements.each(
            List.of(ValueType.STRING, ValueType.INTEGER, ValueType.TIMESTAMP),
            saved ->
                Sql.of(
                    """
                    INSERT INTO _stores (store, seq, time, home, views_revision) SELECT c0, c1, c2, 0, 0 FROM {0}
                    ON CONFLICT (store) DO UPDATE SET seq = excluded.seq, time = excluded.time,
                      views_revision = CASE WHEN _stores.seq = 0 THEN {1} ELSE _stores.views_revision END
                    """,
                    saved.from(), Sql.number(viewsRevision)));
    new TreeMap<>(heads).forEach((store, head) -> rows.add(store, head.seq(), head.time()));
    rows.end();
  }

  /** The next of a partition's stores that have not reached a revision of the views. */
  @SqlQuery(
      """
      SELECT store, home, seq, time, views_revision FROM _stores
      WHERE store > :after AND home = :home AND views_revision < :viewsRevision AND seq > 0
      ORDER BY store LIMIT :limit
      """)
  List<Row> behind(int home, int viewsRevision, String after, int limit);

  @SqlQuery(
      "SELECT count(*) FROM _stores WHERE home = :home AND views_revision < :viewsRevision AND seq > 0")
  long countBehind(int home, int viewsRevision);

  /** The lowest revision of the views that a store with any mutation has reached. */
  @SqlQuery("SELECT min(views_revision) FROM _stores WHERE seq > 0")
  OptionalInt lowestViewsRevision();

  @SqlUpdate("UPDATE _stores SET views_revision = :viewsRevision WHERE store = :store")
  void setViewsRevision(String store, int viewsRevision);

  /** Moves the stores of partitions that the topic no longer has. */
  @SqlUpdate("UPDATE _stores SET home = 0 WHERE home >= :partitions")
  void moveToPartitionZero(int partitions);
}
