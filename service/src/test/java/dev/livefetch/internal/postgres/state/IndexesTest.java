package dev.livefetch.internal.postgres.state;

import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.postgres.system.RestingIndexesDao;
import dev.livefetch.support.PostgresEngine;
import java.util.Map;
import org.junit.jupiter.api.Test;

class IndexesTest {
  private static final String PLAYERS =
      """
      entities:
        Player: {attributes: {points: integer, team: integer, seen: timestamp}}
      views:
        top: {entity: Player, sort: [-points], limit: 3}
        of-team: {entity: Player, where: team == $team, sort: [points], limit: 3}
        recent: {entity: Player, where: seen > now() - days(1), sort: [seen], limit: 3}
      """;

  @Test
  void anIndexThatOnlySortsCanRestThroughARestartAndWake() {
    PostgresEngine first = new PostgresEngine(PLAYERS);
    Map<String, String> optional =
        new Indexes(first.connection().layout(), first.catalog().views().values()).optional();
    assertThat(optional).hasSize(1);
    String name = optional.keySet().iterator().next();
    String built =
        "SELECT count(*) FROM pg_indexes WHERE schemaname = current_schema() AND indexname = '"
            + name
            + "' AND indexdef ~ 'points DESC'";
    first.deployment().restIndex(name);
    try (PostgresEngine engine = first.restart(PLAYERS)) {
      RestingIndexesDao resting = engine.connection().dao(RestingIndexesDao.class);
      assertThat(engine.number(built)).isZero();
      assertThat(resting.usage(name, optional.get(name)).orElseThrow().resting()).isTrue();
      engine.deployment().wakeIndex(name);
      assertThat(engine.number(built)).isOne();
      assertThat(resting.names()).isEmpty();
    }
  }

  /**
   * An index is named after its definition. Under another name, an upgrade would build it again.
   */
  @Test
  void indexesHaveTheNamesThatTheFirstReleaseGaveThem() {
    try (PostgresEngine engine =
        PostgresEngine.named(
            "indexed",
            """
              entities:
                Shop:
                  attributes: {code: {type: string, maxLength: 10}, store: string}
                  relationships:
                    items: {to: Item, many: true, inverse: shop}
                  unique: [[code]]
                Item:
                  attributes: {name: string, price: {type: decimal, optional: true}, kind: {type: string, maxLength: 20}}
                  relationships:
                    shop: {to: Shop, optional: true, inverse: items}
                    tags: {to: Tag, many: true, inverse: items}
                  indexes: [[kind, price]]
                Book:
                  parent: Item
                  attributes: {pages: integer}
                  indexes: [[kind, pages]]
                Tag:
                  relationships:
                    items: {to: Item, many: true, inverse: tags}
              views:
                folded: {entity: Item, sort: ["name[c]"], limit: 3}
                cheap: {entity: Item, where: "name == $name AND kind == $kind", sort: [-price, version], limit: 3}
                named: {entity: Shop, where: "store == $store", sort: [-id], limit: 3}
              """)) {
      assertThat(
              engine
                  .sql()
                  .select(
                      "SELECT tablename || ' ' || indexname FROM pg_indexes WHERE schemaname = 'indexed' AND indexname ~ '^_(index|unique)_'")
                  .mapTo(String.class)
                  .list())
          .containsExactlyInAnyOrder(
              "Shop _unique_0788ecff5d4c",
              "Shop _index_f6ff46db1811",
              "Item _index_a8b5f766b6a7",
              "Item _index_89dc0247fe07",
              "Item _index_e4b09cb06f95",
              "Item _index_73a6f0cd8e19",
              "Item _index_ba8c545e4a95",
              "Item.tags _index_65282e92f794");
    }
  }
}
