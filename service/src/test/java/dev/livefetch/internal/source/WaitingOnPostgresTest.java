package dev.livefetch.internal.source;

import static dev.livefetch.support.Json.insert;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.support.Engine;
import dev.livefetch.support.Json;
import dev.livefetch.support.PostgresEngine;
import dev.livefetch.support.Tables;
import java.util.List;
import org.junit.jupiter.api.Test;

class WaitingOnPostgresTest extends WaitingTest {
  @Override
  Engine start(String model) {
    return new PostgresEngine(model);
  }

  @Override
  void assertNotStored(String text) {
    assertThat(Tables.holding(Tables.textOf(((PostgresEngine) engine).sql()), List.of(text)))
        .isEmpty();
  }

  @Test
  void recordsWaitThroughARestartAndAreReadByTheModelAsItIsThen() {
    engine.sendBatch(
        List.of(
            records.row("players", 1, "team", "late", "nick", "Ada"),
            records.row("cards", 1, "player", 2)));
    String renamed =
        MODEL
            .replace("Team:", "Club:\n    renamedFrom: Team")
            .replace("to: Team", "to: Club")
            .replace("entity: Team", "entity: Club")
            .replace("entity: Player}", "entity: Player, columns: {nick: name}}")
            .replaceFirst("  cards: .*\n", "");

    engine = ((PostgresEngine) engine).restart(renamed);

    assertThat(resume())
        .singleElement()
        .satisfies(
            result ->
                assertThat(result.object("error").string("message"))
                    .contains("no source \"cards\""));
    engine.apply(insert("Club", "late"));
    assertThat(resume()).map(Json::outcome).containsExactly("applied");
    assertThat(engine.valuesOf("Player", "1")).containsEntry("name", "Ada");
  }
}
