package dev.livefetch.internal.mutation;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.upsert;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Json;
import dev.livefetch.support.MemoryEngine;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class UnchangedSinceTest {
  static final String MODEL =
      "entities: {Seat: {attributes: {guest: string}}, Box: {parent: Seat}}";

  Engine start(String model) {
    return new MemoryEngine(model);
  }

  /** The earlier changes are in storage, in the batch being committed, or in the same batch. */
  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 100})
  void aStaleClientCannotTouchAnIdThatWasUsedAgain(int batchSize) {
    try (Engine engine = start(MODEL)) {
      List<Fields> results =
          engine.sendInBatches(
              List.of(
                  insert("Seat", "12A", "guest", "Ada"),
                  delete("Seat", "12A"),
                  since(1, upsert("Seat", "12A", "guest", "stale")),
                  insert("Box", "12A", "guest", "Bo"),
                  insert("Seat", "12B", "guest", "Cy"),
                  with(insert("Seat", "12A", "guest", "Di"), "store", "other"),
                  since(1, with(delete("Seat", "12A"), "ifVersion", 1)),
                  since(2, update("Seat", "12A", "guest", "stale")),
                  since(99, delete("Seat", "12A")),
                  since(3, update("Seat", "12A", "guest", "Bob")),
                  since(3, delete("Seat", "12A")),
                  since(0, upsert("Seat", "12C", "guest", "Eve")),
                  since(4, delete("Seat", "12B"))),
              () -> batchSize);
      assertThat(results)
          .map(Json::outcome)
          .containsExactly(
              "applied",
              "applied",
              "version-conflict",
              "applied",
              "applied",
              "applied",
              "version-conflict",
              "version-conflict",
              "version-conflict",
              "applied",
              "version-conflict",
              "applied",
              "applied");
      assertThat(results.get(6).object("error").all())
          .containsEntry("path", "ifUnchangedSince")
          .containsEntry("message", "Seat \"12A\" was changed at seq 3, after 1");
      assertThat(engine.valuesOf("Seat", "12A")).containsEntry("guest", "Bob");
    }
  }

  @Test
  void theMutationsOwnChangesDoNotCount() {
    try (Engine engine = start(MODEL)) {
      engine.apply(insert("Seat", "1", "guest", "Ada"));
      engine.apply(insert("Seat", "2", "guest", "Bo"));
      engine.apply(
          update("Seat", "1", "guest", "Cy"), since(1, update("Seat", "1", "guest", "Di")));
      assertThat(engine.valuesOf("Seat", "1")).containsEntry("guest", "Di");
    }
  }

  static Map<String, Object> since(long seq, Map<String, Object> operation) {
    return with(operation, "ifUnchangedSince", seq);
  }
}
