package dev.livefetch.internal.app;

import dev.livefetch.internal.deployment.CatalogCache;
import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.postgres.Database;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Looks every second for a change that another process made to the model or the views, so that this
 * one's writers learn of it even when no request comes.
 */
final class CatalogRefresher implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(CatalogRefresher.class);

  private final CatalogCache catalogs;
  private final KeptConnection connection;
  private final ScheduledExecutorService timer =
      Executors.newSingleThreadScheduledExecutor(
          task -> {
            Thread thread = new Thread(task, "catalog");
            thread.setDaemon(true);
            return thread;
          });

  @SuppressWarnings("FutureReturnValueIgnored") // The task catches its own failures.
  CatalogRefresher(Database database, CatalogCache catalogs) {
    this.catalogs = catalogs;
    this.connection = new KeptConnection(database);
    timer.scheduleWithFixedDelay(this::refresh, 0, 1, TimeUnit.SECONDS);
  }

  @Override
  public void close() {
    timer.shutdownNow();
    connection.close();
  }

  private void refresh() {
    try {
      connection.use(
          open -> {
            open.beginSnapshot();
            try {
              catalogs.at(open);
            } finally {
              open.rollback();
            }
          });
    } catch (DatabaseException | SetupException e) {
      // Health reports an outage and an outdated model.
      LOG.debug("Refreshing the catalog", e);
    } catch (RuntimeException e) {
      LOG.error("The catalog could not be read", e);
    }
  }
}
