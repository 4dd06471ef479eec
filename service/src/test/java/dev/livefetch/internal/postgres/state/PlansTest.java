package dev.livefetch.internal.postgres.state;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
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
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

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

  @ParameterizedTest
  @ValueSource(
      strings = {
        "friendsOfFriends == 2",
        "ANY children.friendsOfFriends == 2",
        "SUBQUERY(friends, $f, $f.parent.friendsOfFriends == 2).@count == 1"
      })
  void relationshipsAreFollowedByKeyInTablesThatAutovacuumHasNotSeen(String where) {
    int people = 60;
    try (PostgresEngine engine =
        new PostgresEngine(
            """
            entities:
              Person:
                relationships:
                  friends: {to: Person, many: true, inverse: friends}
                  parent: {to: Person, inverse: children, optional: true}
                  children: {to: Person, many: true, inverse: parent}
                derived:
                  friendsOfFriends: "SUBQUERY(friends, $f, $f.friends.@max.version > 0).@count + 1"
            """)) {
      engine
          .sql()
          .execute(
              """
              ALTER TABLE "Person" SET (autovacuum_enabled = off);
              ALTER TABLE "Person.friends" SET (autovacuum_enabled = off);
              INSERT INTO "Person" SELECT 'default', n, 'Person', 1, (n + 1) %% %1$d FROM generate_series(0, %1$d - 1) AS n;
              INSERT INTO "Person.friends" SELECT 'default', n, n # 1 FROM generate_series(0, %1$d - 1) AS n
              """
                  .formatted(people));

      PostgresEngine.Counted fetched =
          engine.fetchCounting(map("entity", "Person", "where", where), "%");

      assertThat(fetched.reply().objects("objects")).hasSize(people);
      assertThat(fetched.rowsRead()).as("not the store for each step").isBetween(60L, 3000L);
    }
  }

  @Test
  void newTablesAreEmptyAndSurviveACrash() {
    try (PostgresEngine engine =
        new PostgresEngine(
            "entities: {Person: {relationships: {friends: {to: Person, many: true, inverse: friends}}}}")) {
      assertThat(
              engine
                  .sql()
                  .select(
                      """
                      SELECT relname FROM pg_class
                      WHERE relnamespace = to_regnamespace(quote_ident(current_schema())) AND relkind = 'r'
                        AND relpersistence = 'p' AND pg_relation_size(oid) = 0
                      """)
                  .mapTo(String.class)
                  .list())
          .contains("Person", "Person.friends");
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
