package dev.livefetch.internal.predicate;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.catalog.MigrationSteps;
import dev.livefetch.internal.catalog.ModelDiff;
import dev.livefetch.internal.catalog.Renames;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.ModelReader;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Json;
import dev.livefetch.support.PostgresEngine;
import java.time.Instant;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DerivedPropertiesOnPostgresTest extends DerivedPropertiesTest {
  @Override
  Engine start(String model) {
    return new PostgresEngine(model);
  }

  @Test
  void nowIsTheTimeOfAsOfInAFetchOfThePast() {
    try (Engine engine = start("entities: {A: {derived: {clock: now()}}}")) {
      engine.apply(insert("A", "a"));
      engine.moveClockTo(Engine.START.plusSeconds(60));
      engine.apply(insert("A", "b"));
      Map<String, Object> request = map("entity", "A", "properties", "clock");

      assertThat(Json.values(engine.objects(with(request, "asOf", 1)), "clock"))
          .containsExactly("2026-01-05T10:00:00Z");
      assertThat(
              Json.values(engine.objects(with(request, "asOf", "2026-01-05T10:00:30Z")), "clock"))
          .containsExactly("2026-01-05T10:00:30Z");
    }
  }

  @ParameterizedTest
  @CsvSource({"n > 1, n < 1", "id MATCHES 'a', id MATCHES[c] 'a'"})
  void aViewStartsANewEpochOnlyIfWhatItReadsHasChanged(String before, String after) {
    String model =
        """
        entities: {A: {attributes: {n: integer}, derived: {twice: n * 2, other: "%s"}}}
        views: {kept: {entity: A, sort: twice}, changed: {entity: A, where: other}}
        """;
    try (PostgresEngine engine =
        new PostgresEngine(model.formatted(before)).restart(model.formatted(after))) {
      assertThat(engine.catalog().view("kept").epoch()).isEqualTo(1);
      assertThat(engine.catalog().view("changed").epoch()).isEqualTo(2);
    }
  }

  @Test
  void aMigrationNamesEachDerivedPropertyThatChanges() {
    String model = "{name: m, entities: {A: {attributes: {n: integer}, derived: %s}}}";
    Model old = ModelReader.read("old", model.formatted("{same: n, gone: n, other: n}"));
    Model next = ModelReader.read("next", model.formatted("{same: n, other: n + 1, added: n}"));

    assertThat(
            MigrationSteps.of(
                new ModelDiff(old, next, Renames.declaredBy(next), (renamed, name) -> false)))
        .containsExactlyInAnyOrder(
            "drop the derived A.gone",
            "add the derived A.added",
            "change the derived A.other to \"n + 1\"");
  }

  @Test
  void objectsThatGainATimestampGetTheMigrationsTimeInStateAndInTheLog() {
    PostgresEngine first = new PostgresEngine("entities: {A: {}}");
    first.apply(insert("A", "a"));
    try (PostgresEngine engine =
        first.restart("entities: {A: {attributes: {at: {type: timestamp, default: now}}}}")) {
      assertThat(Instant.parse((String) engine.valuesOf("A", "a").get("at")))
          .isBetween(Instant.now().minusSeconds(600), Instant.now());
      assertThat(engine.verify()).isEmpty();
    }
  }
}
