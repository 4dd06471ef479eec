package dev.livefetch.internal.live;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.deployment.CatalogCache;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.KeptConnection;
import dev.livefetch.internal.postgres.system.InstancesDao;
import dev.livefetch.internal.postgres.system.StoreHeads;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.writer.StoreHead;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** What PostgreSQL holds at one moment: where stores stand, and their instances' versions. */
record Sample(DatabaseConnection connection, Catalog catalog) {
  /** The sample lasts until the work returns. */
  static void take(KeptConnection kept, CatalogCache catalogs, Consumer<Sample> work) {
    kept.use(
        connection -> {
          connection.beginSnapshot();
          try {
            work.accept(new Sample(connection, catalogs.at(connection)));
          } finally {
            connection.rollback();
          }
        });
  }

  /** Leaves out stores that no writer has seen. */
  Map<String, StoreHead> heads(Collection<String> stores) {
    return new StoreHeads(connection).findAll(stores, catalog);
  }

  /** Leaves out instances that never had a change set. */
  Map<InstanceKey, Long> versions(List<InstanceKey> instances) {
    return connection.dao(InstancesDao.class).versions(instances);
  }
}
