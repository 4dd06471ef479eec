package dev.livefetch.internal.postgres.state;

import static dev.livefetch.support.Json.insert;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.support.PostgresEngine;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class PlansTest {
  @Test
  void anObjectIsFoundByItsKeyEvenWhenStatisticsSayThatStoresAreTiny() {
    try (PostgresEngine engine =
        new PostgresEngine(
            "entities: {Card: {attributes: {rank: integer}}}\nviews: {low: {entity: Card, sort: [rank], limit: 3}}")) {
      Catalog catalog = engine.catalog();
      String insert =
          "INSERT INTO \"Card\" SELECT %s, n, 'Card', 1, n FROM generate_series(1, %d) AS n";
      engine
          .sql()
          .execute(
              insert.formatted("n", 500)
                  + "; ANALYZE \"Card\"; "
                  + insert.formatted("'large'", 20_000));
      try (DatabaseConnection connection =
          engine.deployment().database().open(Database.Use.WRITER)) {
        connection.useTransaction(
            () -> {
              List<StoredObject> found = new ArrayList<>();
              new StoredGraph(connection, connection.layout())
                  .objects(
                      List.of(new ObjectKey("large", catalog.model().entity("Card"), "77")),
                      found::add);
              assertThat(found).hasSize(1);
              assertThat(
                      connection
                          .handle()
                          .select(
                              "SELECT indisprimary FROM pg_index WHERE indrelid = to_regclass('\"Card\"') AND pg_stat_get_xact_numscans(indexrelid) > 0")
                          .mapTo(Boolean.class)
                          .list())
                  .containsExactly(true);
            });
      }
    }
  }

  @Test
  void aViewIndexesAColumnWhoseNameLooksLikeTheTablesAlias() {
    try (PostgresEngine engine =
        new PostgresEngine(
            """
        entities:
          Slot: {}
          Slot0: {parent: Slot, attributes: {rank: integer}}
          Slot1: {parent: Slot, attributes: {rank: string}}
        views:
          low: {entity: Slot0, sort: [rank], limit: 1}
        """)) {
      engine.apply(insert("Slot0", "a", "rank", 1));
      assertThat(engine.take(Output.Kind.CHANGES)).hasSize(1);
    }
  }
}
