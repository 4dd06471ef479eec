package dev.livefetch.internal.postgres.system;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.writer.StoreHead;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Reads the heads of stores together with their clocks. A store that no writer has seen has none.
 */
public record StoreHeads(DatabaseConnection connection) {
  /** Looks at the clocks only if a view or a requirement reads the time. */
  public Map<String, StoreHead> findAll(Collection<String> stores, Catalog catalog) {
    Map<String, StoreHead> heads = connection.dao(StoresDao.class).heads(stores);
    return catalog.isTimed() ? connection.dao(ClocksDao.class).addTo(heads) : heads;
  }

  public @Nullable StoreHead find(String store) {
    Map<String, StoreHead> heads = connection.dao(StoresDao.class).heads(List.of(store));
    return connection.dao(ClocksDao.class).addTo(heads).get(store);
  }
}
