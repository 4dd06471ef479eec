package dev.livefetch.internal.query;

import static dev.livefetch.support.Json.insert;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.livefetch.internal.deployment.CatalogCache;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.ReadPool;
import dev.livefetch.internal.request.FetchPlan;
import dev.livefetch.internal.request.RequestReader;
import dev.livefetch.support.PostgresEngine;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.jdbi.v3.core.Handle;
import org.junit.jupiter.api.Test;

class ReadsDuringMigrationTest {
  private static final String MODEL = "entities: {Product: {attributes: {stock: integer}}}";

  private final Executor threads = task -> new Thread(task).start();

  /** A new type rewrites the table, which a snapshot from before would see as empty. */
  @Test
  void aReadWaitsForAMigrationAndNeverSeesAnEmptiedTable() {
    PostgresEngine engine = new PostgresEngine(MODEL);
    engine.apply(insert("Product", "milk", "stock", 5));
    try (ReadPool pool = new ReadPool(engine.deployment().database());
        Handle obstacle = engine.deployment().database().open(Database.Use.MAINTENANCE).handle()) {
      Reads reads =
          new Reads(pool, new CatalogCache(engine.deployment(), engine.catalog()), Limits.DEFAULT);
      FetchPlan all =
          RequestReader.read(engine.model(), Map.of("entity", "Product"), Limits.DEFAULT);
      // A migration waits for any other client before it locks anything. This one it takes for its
      // own.
      obstacle.execute("SET application_name = '" + Database.Use.BACKFILL.applicationName() + "'");
      obstacle.begin().execute("LOCK TABLE \"Product\" IN ACCESS SHARE MODE");
      CompletableFuture<PostgresEngine> migration =
          CompletableFuture.supplyAsync(
              () -> engine.restart(MODEL.replace("integer", "decimal")), threads);
      awaitWaiting(obstacle, 1);
      CompletableFuture<Spool> read =
          CompletableFuture.supplyAsync(() -> reads.fetch(all), threads);
      awaitWaiting(obstacle, 2);
      obstacle.commit();

      try (PostgresEngine migrated = migration.join()) {
        assertThatThrownBy(read::join).hasMessageContaining("this process's model is outdated");
        assertThat(migrated.count("Product", "stock == 5")).isEqualTo(1);
      }
    }
  }

  private static void awaitWaiting(Handle sql, int count) {
    await()
        .until(
            () ->
                sql.createQuery("SELECT count(*) FROM pg_locks WHERE NOT granted")
                        .mapTo(Integer.class)
                        .one()
                    == count);
  }
}
