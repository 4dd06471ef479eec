package dev.livefetch.internal.postgres.system;

import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.DriverFailures;
import java.util.Optional;
import org.flywaydb.core.Flyway;

/** The version of livefetch's own tables. Each format is one Flyway migration. */
public final class StorageFormat {
  public static final int CURRENT = 6;

  /** The first format with sources. */
  public static final int WITH_SOURCES = 6;

  /** The first format with roles and erasure. */
  public static final int WITH_ROLES = 5;

  /** The first format in which the log has the index of {@code _log_runs}. */
  public static final int INDEXED = 4;

  /** The first format with {@code _view_rules}. */
  public static final int WITH_VIEW_RULES = 3;

  /** The first format with {@code _identity} and {@code _revisions}. */
  public static final int WITH_REVISIONS = 2;

  private StorageFormat() {}

  /** Returns 0 for a database that this deployment has never used. Refuses a newer format. */
  public static int read(DatabaseConnection connection) {
    DeploymentDao deployment = connection.dao(DeploymentDao.class);
    if (!deployment.exists()) {
      return 0;
    }
    int format = deployment.format();
    if (format > CURRENT) {
      throw new SetupException(
          "the database has storage format "
              + format
              + ", but this livefetch reads only up to format "
              + CURRENT
              + ". Run a newer livefetch.");
    }
    return format;
  }

  /** What {@link #upgrade} would do to a database that is in use, as a step of a plan. */
  public static Optional<String> pendingUpgrade(DatabaseConnection connection) {
    int format = read(connection);
    return format == 0 || format == CURRENT
        ? Optional.empty()
        : Optional.of(
            "upgrade the storage format from "
                + format
                + " to "
                + CURRENT
                + ", which older versions of livefetch cannot open");
  }

  public static void upgrade(DatabaseConnection connection, Database database) {
    String encoding = connection.dao(DeploymentDao.class).serverEncoding();
    if (!encoding.equals("UTF8")) {
      throw new SetupException(
          "the database's encoding is " + encoding + ", but livefetch needs UTF8");
    }
    if (read(connection) < CURRENT) {

      DriverFailures.run(
          () ->
              Flyway.configure(StorageFormat.class.getClassLoader())
                  .dataSource(database.dataSource(Database.Use.MAINTENANCE))
                  .schemas(database.schema())
                  .table("_migrations")
                  .locations("classpath:dev/livefetch/storage")
                  .baselineOnMigrate(true)
                  .baselineVersion("0")
                  .load()
                  .migrate());
    }
  }
}
