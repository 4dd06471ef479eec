package dev.livefetch.internal.app;

import dev.livefetch.internal.deployment.CatalogCache;
import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.error.SetupException;
import java.time.Duration;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Deletes the groups of views that have gone, and drops their indexes at a moment when that holds
 * nobody up. Does the same with what an earlier storage format has left, and with old revocations.
 */
final class IndexJanitor implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(IndexJanitor.class);

  private static final int SWEEPS_FOR_PRUNING = 30;

  private final Deployment deployment;
  private final CatalogCache catalogs;
  private final Ticker ticker;
  private int sweptRevision = -1;
  private boolean upgraded;
  private long sweeps;

  IndexJanitor(Deployment deployment, CatalogCache catalogs) {
    this.deployment = deployment;
    this.catalogs = catalogs;
    this.ticker = new Ticker("indexes", Duration.ofSeconds(2), this::sweep);
  }

  @Override
  public void close() {
    ticker.close();
  }

  private void sweep() {
    int revision = catalogs.current().viewsRevision();
    try {
      upgraded = upgraded || deployment.removeLeftovers();
      if (sweeps++ % SWEEPS_FOR_PRUNING == 0) {
        deployment.pruneRevocations();
      }
      if (revision != sweptRevision && catalogs.outdated() == null) {
        deployment.deleteUnwantedGroups();
        if (deployment.dropUnwantedIndexes()) {
          sweptRevision = revision;
        }
      }
    } catch (DatabaseException | SetupException e) {
      LOG.debug("Dropping indexes", e);
    }
  }
}
