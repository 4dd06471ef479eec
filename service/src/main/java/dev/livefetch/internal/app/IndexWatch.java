package dev.livefetch.internal.app;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.deployment.CatalogCache;
import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.deployment.IndexUse;
import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.KeptConnection;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.state.Indexes;
import dev.livefetch.internal.postgres.system.RestingIndexesDao;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Lets the indexes that sort limited views rest and wakes them, as {@link IndexUse} advises. */
final class IndexWatch implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(IndexWatch.class);

  private final Deployment deployment;
  private final CatalogCache catalogs;
  private final KeptConnection connection;
  private final Ticker ticker;

  // Owned by the ticker's thread.
  private final Map<String, IndexUse> uses = new HashMap<>();
  private Map<String, String> optional = Map.of();
  private int revision = -1;

  IndexWatch(Deployment deployment, CatalogCache catalogs) {
    this.deployment = deployment;
    this.catalogs = catalogs;
    this.connection = new KeptConnection(deployment.database(), Database.Use.INDEXER);
    this.ticker = new Ticker("index-watch", Duration.ofSeconds(1), this::look);
  }

  @Override
  public void close() {
    ticker.close();
    connection.close();
  }

  private void look() {
    Catalog catalog = catalogs.current();
    if (catalog.viewsRevision() != revision) {
      revision = catalog.viewsRevision();
      optional = new Indexes(Layout.of(catalog.model()), catalog.maintained()).optional();
      uses.keySet().retainAll(optional.keySet());
    }
    try {
      if (catalogs.outdated() == null) {
        optional.forEach(
            (name, table) ->
                connection.use(
                    open ->
                        open.dao(RestingIndexesDao.class)
                            .usage(name, table)
                            .ifPresent(usage -> act(name, usage))));
      }
    } catch (DatabaseException | SetupException e) {
      LOG.debug("Watching indexes", e);
    }
  }

  private void act(String name, RestingIndexesDao.Usage usage) {
    switch (uses.computeIfAbsent(name, unused -> new IndexUse()).next(usage)) {
      case REST -> deployment.restIndex(name);
      case WAKE -> deployment.wakeIndex(name);
      case LEAVE -> {}
    }
  }
}
