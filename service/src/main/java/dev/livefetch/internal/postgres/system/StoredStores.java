package dev.livefetch.internal.postgres.system;

import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.SqlValues;
import dev.livefetch.internal.postgres.sql.Unnest;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.writer.StoreHead;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The head of each store. */
public record StoredStores(DatabaseConnection connection) {
  /** Leaves out stores that no writer has seen. */
  public Map<String, StoreHead> heads(List<String> stores) {
    Unnest lookup = Unnest.ofText(1);
    stores.forEach(lookup::add);
    Map<String, StoreHead> heads = new HashMap<>();
    Statements.stream(
        lookup.lookUp(
            connection.handle(), "SELECT home, seq, time FROM _stores WHERE store = u.c0"),
        row -> {
          heads.put(
              stores.get(row.getInt(1) - 1),
              new StoreHead(row.getInt(2), row.getLong(3), SqlValues.instant(row, 4)));
          return true;
        });
    return heads;
  }

  public long seq(String store) {
    StoreHead head = heads(List.of(store)).get(store);
    return head == null ? 0 : head.seq();
  }

  /** Inserts in order of name, so two writers that meet the same new stores cannot deadlock. */
  public void claim(Collection<String> stores, int partition, int viewsRevision) {
    Unnest rows = Unnest.ofText(1);
    stores.forEach(rows::add);
    rows.bind(
            connection
                .handle()
                .createUpdate(
                    "INSERT INTO _stores (store, home, views_revision) SELECT c0, :home, :revision FROM "
                        + rows.from()
                        + " ORDER BY c0 ON CONFLICT DO NOTHING"))
        .bind("home", partition)
        .bind("revision", viewsRevision)
        .execute();
  }

  /** Every row exists. The upsert only makes sure that each is found through the key. */
  public void save(Map<String, StoreHead> heads) {
    Unnest rows = new Unnest(List.of(ValueType.STRING, ValueType.INTEGER, ValueType.TIMESTAMP));
    heads.forEach((store, head) -> rows.add(store, head.seq(), head.time()));
    if (!rows.isEmpty()) {
      rows.bind(
              connection
                  .handle()
                  .createUpdate(
                      "INSERT INTO _stores SELECT c0, 0, c1, c2, 0 FROM "
                          + rows.from()
                          + " ON CONFLICT (store) DO UPDATE SET seq = excluded.seq, time = excluded.time"))
          .execute();
    }
  }
}
