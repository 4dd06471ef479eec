package dev.livefetch.internal.app;

import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.DatabaseConnection;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A connection for work that repeats, opened again after a failure. It is outside the pool, so busy
 * readers cannot hold that work up.
 */
final class KeptConnection implements AutoCloseable {
  private final Database database;
  private volatile @Nullable DatabaseConnection connection;

  KeptConnection(Database database) {
    this.database = database;
  }

  /** One thread calls it. */
  void use(Consumer<DatabaseConnection> work) {
    try {
      DatabaseConnection open = connection;
      if (open == null) {
        open = database.open(Database.Use.READER);
        connection = open;
      }
      work.accept(open);
    } catch (DatabaseException e) {
      close();
      throw e;
    }
  }

  @Override
  public void close() {
    DatabaseConnection open = connection;
    connection = null;
    if (open != null) {
      open.abort();
    }
  }
}
