package dev.livefetch.internal.postgres.system;

import java.util.List;
import java.util.Optional;
import org.jdbi.v3.sqlobject.config.RegisterConstructorMapper;
import org.jdbi.v3.sqlobject.statement.SqlQuery;
import org.jdbi.v3.sqlobject.statement.SqlUpdate;

/**
 * {@code _resting_indexes}, and what PostgreSQL has counted of the use of an index and its table.
 */
public interface RestingIndexesDao {
  /**
   * The counts run from any start, and lag by a second or more.
   *
   * @param inPlace the updates that changed none of the table's indexes
   * @param scannedRows those that were read other than one for each lookup
   */
  record Usage(
      boolean resting,
      long indexScans,
      long updates,
      long inPlace,
      long scannedRows,
      long rows,
      long bytes) {}

  default List<String> names() {
    return exists() ? all() : List.of();
  }

  /** False before storage format 4. */
  @SqlQuery("SELECT to_regclass('_resting_indexes') IS NOT NULL")
  boolean exists();

  @SqlQuery("SELECT name FROM _resting_indexes")
  List<String> all();

  @SqlUpdate("INSERT INTO _resting_indexes VALUES (:name) ON CONFLICT DO NOTHING")
  void add(String name);

  @SqlUpdate("DELETE FROM _resting_indexes WHERE name = :name")
  void remove(String name);

  /** Takes no lock on the table. */
  @SqlQuery(
      """
      SELECT EXISTS (SELECT FROM _resting_indexes WHERE name = :index) AS resting,
        coalesce(pg_stat_get_numscans(to_regclass(:index)), 0) AS index_scans,
        pg_stat_get_tuples_updated(oid) AS updates, pg_stat_get_tuples_hot_updated(oid) AS in_place,
        pg_stat_get_tuples_returned(oid) + pg_stat_get_tuples_fetched(oid)
          + (SELECT sum(pg_stat_get_tuples_fetched(indexrelid) - pg_stat_get_numscans(indexrelid))
             FROM pg_index WHERE indrelid = pg_class.oid) AS scanned_rows,
        pg_stat_get_live_tuples(oid) AS rows,
        greatest(relpages * 8192.0, pg_stat_get_live_tuples(oid) * 100) AS bytes
      FROM pg_class WHERE oid = to_regclass(quote_ident(:table))
      """)
  @RegisterConstructorMapper(Usage.class)
  Optional<Usage> usage(String index, String table);
}
