package dev.livefetch.internal.postgres;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import dev.livefetch.internal.postgres.sql.Layout;
import java.time.Duration;
import java.util.function.Function;
import org.jdbi.v3.core.Jdbi;

/** The connections that answer requests. Writers have their own, so no reader can starve one. */
public final class ReadPool implements AutoCloseable {
  private static final int CONNECTIONS = 8;

  private final HikariDataSource connections;
  private final Jdbi jdbi;
  private final Layout layout;

  public ReadPool(Database database) {
    HikariConfig config = new HikariConfig();
    config.setPoolName("readers");
    config.setDataSource(database.dataSource(Database.Use.READER));
    config.setMaximumPoolSize(CONNECTIONS);
    config.setMinimumIdle(1);
    config.setConnectionTimeout(Duration.ofSeconds(10).toMillis());
    config.setInitializationFailTimeout(-1);
    layout = database.layout();
    connections = new HikariDataSource(config);
    jdbi = Database.configure(Jdbi.create(connections));
  }

  /** Runs the work in a transaction, and then rolls back whatever it wrote. */
  public <T> T read(Function<DatabaseConnection, T> work) {
    try (DatabaseConnection connection = new DatabaseConnection(jdbi, layout)) {
      connection.begin();

      T result = work.apply(connection);
      connection.rollback();
      return result;
    }
  }

  @Override
  public void close() {
    connections.close();
  }
}
