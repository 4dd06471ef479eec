package dev.livefetch.internal.view;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.support.Engine;
import dev.livefetch.support.PostgresEngine;
import java.util.Map;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class GroupsOnPostgresTest extends GroupsTest {
  @Override
  protected Engine start(String model, Engine.Options options) {
    return new PostgresEngine(model, options);
  }

  @Test
  void noChangeReadsAGroupOfAHundredThousandEvenAfterARestart() {
    String view =
        "{entity: Goal, where: year == $year, groupBy: player, properties: [player.name, '@count', '@max.minute'], sort: '-@count', limit: 3, totals: '@count'}";
    define(view);
    PostgresEngine postgres = (PostgresEngine) engine;
    postgres
        .sql()
        .execute(
            "INSERT INTO \"Goal\" (store, id, entity, version, year, minute, note, player) SELECT 'default', n, 'Goal', 1, 2020, n, '', 'a' FROM generate_series(1, 100000) AS n");
    postgres.refill();
    // With the objects gone behind its back, a writer that read the group would find it empty.
    postgres.sql().execute("DELETE FROM \"Goal\" WHERE id <> '100000'");
    engine = postgres.restart(ENTITIES + "views: {v: " + view + "}");

    Fields added = changeSetsOf(goal("new", "a", 2020, 1)).get(0);
    assertThat(changes(added))
        .containsExactly(
            "update [\"a\"] {'player':'a','player.name':'Ada','@count':100001,'@max.minute':100000}");
    assertThat(added.map("totals")).containsEntry("@count", 100_001L);
    assertThat(
            changes(
                changeSetsOf(delete("Goal", 100_000), update("Player", "a", "name", "Abe")).get(0)))
        .containsExactly(
            "update [\"a\"] {'player':'a','player.name':'Abe','@count':100000,'@max.minute':99999}");
  }

  @Test
  void aBatchOverManyGroupsAndInstancesTakesAFewQueries() {
    String view =
        "{entity: Goal, where: year == $year, groupBy: minute, properties: '@count', limit: 3, totals: '@count'}";
    define(view);
    engine.sendBatch(IntStream.range(0, 500).mapToObj(n -> goal(n, "a", n, n)).toList());
    PostgresEngine postgres =
        ((PostgresEngine) engine).restart(ENTITIES + "views: {v: " + view + "}");
    engine = postgres;

    engine.sendBatch(IntStream.range(0, 500).mapToObj(n -> goal(-n - 1, "a", n, n)).toList());

    assertThat(postgres.takeQueryCount()).isLessThan(12);
    assertThat(engine.take(Output.Kind.CHANGES))
        .hasSize(500)
        .allMatch(set -> set.map("totals").get("@count").equals(2L));
  }

  @Test
  void theGroupsOfADroppedViewAreDeleted() {
    define("{entity: Goal, groupBy: year}");
    engine.apply(goal(1, "a", 2020, 1));
    PostgresEngine postgres = (PostgresEngine) engine;
    LongSupplier stored = () -> postgres.number("SELECT count(*) FROM _groups");

    postgres.deployment().deleteUnwantedGroups();
    assertThat(stored.getAsLong()).isOne();
    postgres.deployment().putView("v", null);
    postgres.deployment().deleteUnwantedGroups();
    assertThat(stored.getAsLong()).isZero();
  }

  @Test
  void aFetchHasTheTotalsOfEveryMatchOnItsFirstPage() {
    define("{entity: Goal}");
    engine.apply(goal(1, "a", 2020, 1), goal(2, "a", 2020, 2), goal(3, "b", 2021, 4));
    Map<String, Object> request =
        map("entity", "Goal", "where", "year == 2020", "batchSize", 1, "totals", "@sum.minute");

    Fields first = engine.fetch(request);
    assertThat(first.map("totals")).isEqualTo(map("@sum.minute", 3L));
    assertThat(engine.fetch(with(request, "after", first.get("next"))).has("totals")).isFalse();
  }
}
