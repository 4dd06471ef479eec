package dev.livefetch.internal.mutation;

import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Engine;
import dev.livefetch.support.MemoryEngine;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class MaxAndMinTest {
  private final Engine engine =
      new MemoryEngine(
          """
          entities:
            Player:
              attributes:
                best: {type: integer, optional: true}
                level: {type: integer, default: 5}
                seen: {type: timestamp, optional: true}
                notes: {type: json, optional: true}
              relationships:
                rival: {to: Player, optional: true}
          """);

  @AfterEach
  void close() {
    engine.close();
  }

  @Test
  void theGreaterOrLesserValueStaysAndReplacesNil() {
    engine.apply(op("upsert", "Player", "id", "a", "max", map("best", -90, "level", 3)));
    assertThat(engine.valuesOf("Player", "a"))
        .containsEntry("best", -90L)
        .containsEntry("level", 5L);

    Fields lower = engine.apply(op("update", "Player", "id", "a", "max", map("best", -91)));
    assertThat(lower.count("seq")).as("a lower score changes nothing").isEqualTo(1);

    engine.apply(
        op(
            "updateWhere",
            "Player",
            "where",
            "level == 5",
            "min",
            map("level", 2),
            "max",
            map("seen", "2026-01-01T02:00:00+01:00")));
    assertThat(engine.valuesOf("Player", "a"))
        .containsEntry("level", 2L)
        .containsEntry("seen", "2026-01-01T01:00:00Z");
  }

  @Test
  void theyComeAfterAddSoThatACountCanBeClamped() {
    engine.apply(
        op("upsert", "Player", "id", "a", "min", map("level", 10), "add", map("level", 70)));
    assertThat(engine.valuesOf("Player", "a")).containsEntry("level", 10L);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          {"best": null}  | max.best  | needs a value for Player.best
          {"best": "x"}   | max.best  | must be an integer
          {"notes": 1}    | max.notes | has no order
          {"rival": "b"}  | max.rival | has no order
          """)
  void whatHasNoGreaterValueIsRefusedByName(String max, String path, String cause) {
    Fields error =
        engine
            .send(op("upsert", "Player", "id", "a", "max", Fields.parse(max).all()))
            .object("error");
    assertThat(error.string("path")).isEqualTo(path);
    assertThat(error.string("message")).contains(cause);
  }
}
