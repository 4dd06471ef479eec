package dev.livefetch.internal.rule;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.wire.Actor;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Engine;
import dev.livefetch.support.PostgresEngine;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class WriteRulesOnPostgresTest extends WriteRulesTest {
  @Override
  protected Engine start(String model, Engine.Options options) {
    return new PostgresEngine(model, options);
  }

  @Test
  void historyNamesEachActorThoughOthersUseTheSameIdAtTheSameSeq() {
    Object edit = map("id", "1", "ops", List.of(update("Note", "mine", "stars", 1)));
    Object missing = map("id", "1", "ops", List.of(delete("Note", "nothing")));
    engine.sendBatch(
        List.of(
            new Engine.Sent(user("ada"), edit),
            new Engine.Sent(new Actor("svc", /* roles= */ null, Map.of()), missing)));
    engine.send(map("id", "2", "ops", List.of(update("Note", "mine", "stars", 2))));
    engine.send(new Engine.Sent(user("bob"), with(Fields.of(missing).all(), "id", "2")));

    assertThat(((PostgresEngine) engine).history("Note", "mine"))
        .extracting(event -> event.get("actor"))
        .containsExactly(null, "ada", null);
    assertThat(engine.verify()).isEmpty();
  }
}
