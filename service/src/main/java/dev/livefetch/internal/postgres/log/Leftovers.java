package dev.livefetch.internal.postgres.log;

import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.system.DeploymentDao;

/**
 * The last steps of an upgrade from before the index. Each needs a moment alone with a table, so
 * they are put off for as long as a backup or a long query runs.
 */
public record Leftovers(DatabaseConnection connection) {
  public boolean exist() {
    return outcomesAreATable() || hasOldIndex();
  }

  public boolean canRemoveAny() {
    return outcomesAreATable() || (hasOldIndex() && !new Backlog(connection).exists());
  }

  /** Locks readers out until the caller's transaction ends. Returns whether none is left. */
  public boolean remove() {
    connection.dao(DeploymentDao.class).lockForChange();

    if (outcomesAreATable()) {
      connection.execute(
          Sql.of("SELECT _make_outcomes_a_view(); DROP FUNCTION _make_outcomes_a_view"));
    }
    if (!new Backlog(connection).exists()) {
      connection.execute(Sql.of("DROP INDEX IF EXISTS _events_by_object"));
    }
    return !exist();
  }

  private boolean outcomesAreATable() {
    return holds(Sql.of("to_regproc('_make_outcomes_a_view') IS NOT NULL"));
  }

  private boolean hasOldIndex() {
    return holds(Sql.of("to_regclass('_events_by_object') IS NOT NULL"));
  }

  private boolean holds(Sql condition) {
    return connection
        .findOne(Sql.of("SELECT {0}", condition), row -> row.getBoolean(1))
        .orElseThrow();
  }
}
