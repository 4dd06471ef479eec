package dev.livefetch.internal.postgres.system;

import java.time.Duration;
import java.util.Map;
import org.jdbi.v3.sqlobject.config.KeyColumn;
import org.jdbi.v3.sqlobject.config.ValueColumn;
import org.jdbi.v3.sqlobject.statement.SqlQuery;
import org.jdbi.v3.sqlobject.statement.SqlUpdate;

/**
 * Advisory locks, and who holds locks. An advisory lock is named by its purpose and the schema, and
 * lasts until it is unlocked or the connection closes.
 */
public interface LocksDao {
  /** Upgrading the storage format. */
  String INSTALLATION = "";

  /** Building or dropping indexes outside a migration. */
  String INDEXES = "indexes ";

  /** Shared by all work that {@link #maintenanceSeconds} reports. */
  String MAINTENANCE = "maintenance ";

  /** Shared by every fill of a view. */
  String BACKFILL = "backfill ";

  /** Shared by the fills of one partition. */
  static String backfillOf(int partition) {
    return BACKFILL + partition + " ";
  }

  String KEY = "hashtextextended('livefetch ' || :purpose || :schema, 0)";
  String HOLDERS =
      "SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND granted AND objsubid = 1 AND database = (SELECT oid FROM pg_database WHERE datname = current_database()) AND (CAST(classid AS bigint) << 32 | CAST(objid AS bigint)) = "
          + KEY;

  /**
   * Waits between statements. One that waited would keep a snapshot, which the holder's index build
   * would wait for in turn.
   */
  default void lock(String purpose, String schema) {
    while (!tryLock(purpose, schema)) {
      ExclusiveLocks.pause(Duration.ofMillis(50));
    }
  }

  @SqlQuery("SELECT pg_try_advisory_lock(" + KEY + ")")
  boolean tryLock(String purpose, String schema);

  @SqlUpdate("SELECT pg_advisory_unlock(" + KEY + ")")
  void unlock(String purpose, String schema);

  @SqlUpdate("SELECT pg_advisory_lock_shared(" + KEY + ")")
  void share(String purpose, String schema);

  /** Ends the connections that hold it, and returns once they have gone. */
  default void evictHolders(String purpose, String schema) {
    while (!tryLock(purpose, schema)) {
      disconnectHolders(purpose, schema);
      ExclusiveLocks.pause(Duration.ofMillis(20));
    }
    unlock(purpose, schema);
  }

  /** Ends the connections that hold it, which rolls their work back. */
  @SqlUpdate(
      "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = current_user AND pid IN ("
          + HOLDERS
          + ")")
  void disconnectHolders(String purpose, String schema);

  /** The age of the oldest migration, index build, check or rebuild, in any process. */
  default long maintenanceSeconds(String schema) {
    return oldestHolderSeconds(MAINTENANCE, schema);
  }

  @SqlQuery(
      "SELECT coalesce(CAST(extract(epoch FROM now() - min(backend_start)) AS bigint), 0) FROM pg_stat_activity WHERE pid IN ("
          + HOLDERS
          + ")")
  long oldestHolderSeconds(String purpose, String schema);

  /**
   * The other transactions that use the deployment's tables, each with a description. Autovacuum is
   * left out, since it gives way by itself.
   */
  @SqlQuery(
      """
      SELECT DISTINCT virtualtransaction, format('%s (pid %s)', coalesce(nullif(application_name, ''), 'a client'), pid) AS holder
      FROM pg_locks JOIN pg_class ON pg_class.oid = relation JOIN pg_stat_activity USING (pid)
      WHERE granted AND datname = current_database() AND pid <> pg_backend_pid()
        AND relnamespace = to_regnamespace(quote_ident(current_schema()))
        AND usesysid IS NOT NULL AND application_name <> :ignored
      """)
  @KeyColumn("virtualtransaction")
  @ValueColumn("holder")
  Map<String, String> users(String ignored);
}
