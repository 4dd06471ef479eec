package dev.livefetch.internal.predicate;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.ids;
import static dev.livefetch.support.Json.map;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.postgres.sql.Table;
import dev.livefetch.support.Engine;
import dev.livefetch.support.PostgresEngine;
import org.junit.jupiter.api.Test;

class SortsOnPostgresTest extends SortsTest {
  @Override
  Engine start(String model) {
    return new PostgresEngine(model);
  }

  @Test
  void aMigrationMakesTheKeysOfAnotherOrder() {
    try (PostgresEngine engine =
        ((PostgresEngine) words(MODEL.formatted("natural"))).restart(MODEL.formatted("sv"))) {
      assertThat(sortedBy(engine, "text")).isEqualTo("nil a10 a2 A9 af z äb");
      assertThat(engine.catalog().view("first").epoch()).isEqualTo(2);
      assertThat(engine.verify()).isEmpty();
    }
  }

  @Test
  void keysThatAnotherVersionOfIcuMadeAreMadeAgain() {
    PostgresEngine first = (PostgresEngine) words(MODEL.formatted("sv"));
    Table table = first.connection().layout().table(first.model().entity("Word"));
    first
        .sql()
        .execute(
            "ALTER TABLE \"Word\" RENAME \""
                + table.sortKeys().get(0).columnName()
                + "\" TO \"~order~old\"");
    try (PostgresEngine engine = first.restart(MODEL.formatted("sv"))) {
      assertThat(sortedBy(engine, "text")).isEqualTo("nil a10 a2 A9 af z äb");
      assertThat(engine.sql().createQuery("SELECT * FROM \"Word\" LIMIT 1").mapToMap().one())
          .doesNotContainKey("~order~old");
    }
  }

  @Test
  void thePastAndGroupsSortTheSameWay() {
    try (Engine engine = words(MODEL.formatted("sv"))) {
      engine.apply(delete("Word", "af"));
      assertThat(ids(engine.objects(map("entity", "Word", "sort", "-text", "limit", 5, "asOf", 1))))
          .containsExactly("äb", "z", "af", "A9", "a2");
      assertThat(engine.rows(map("entity", "Word", "groupBy", "status", "result", "dictionaries")))
          .containsExactly(
              map("status", null),
              map("status", "new"),
              map("status", "cooking"),
              map("status", "ready"));
    }
  }

  @Test
  void anotherListedOrderStartsANewEpoch() {
    String model = MODEL.formatted("sv") + "  sized: {entity: Word, sectionBy: size}";
    try (PostgresEngine engine =
        ((PostgresEngine) words(model))
            .restart(model.replace("[medium, long,", "[long, medium,"))) {
      assertThat(sortedBy(engine, "size")).startsWith("a10 A9");
      assertThat(engine.catalog().view("sized").epoch()).isEqualTo(2);
      assertThat(engine.catalog().view("first").epoch()).isEqualTo(1);
    }
  }
}
