package dev.livefetch.internal.deployment;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.system.DeploymentDao;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The latest catalog that this process has seen. Thread-safe. */
public final class CatalogCache {
  private static final Logger LOG = LoggerFactory.getLogger(CatalogCache.class);

  private final Deployment deployment;
  private volatile Catalog current;
  private volatile @Nullable SetupException outdated;

  public CatalogCache(Deployment deployment, Catalog first) {
    this.deployment = deployment;
    this.current = first;
  }

  public Catalog current() {
    return current;
  }

  /** Why this process must not write or read, as of the last look. */
  public @Nullable SetupException outdated() {
    return outdated;
  }

  /**
   * Returns the catalog that the caller's transaction sees, which must hold {@code _deployment}
   * still.
   *
   * @throws SetupException if the database has moved on to another model
   */
  public Catalog at(DatabaseConnection connection) {
    Catalog known = current;
    if (connection.dao(DeploymentDao.class).revisions().equals(known.revisions())) {
      outdated = null;
      return known;
    }
    try {
      Catalog loaded = deployment.load(connection);
      outdated = null;
      synchronized (this) {
        // An older transaction may set it back for a moment. The next look repairs that.
        current = current.revisions().equals(loaded.revisions()) ? current : loaded;
        return current;
      }
    } catch (SetupException e) {
      if (outdated == null) {
        LOG.error("Writing has stopped: {}", e.getMessage());
      }
      outdated = e;
      throw e;
    }
  }
}
