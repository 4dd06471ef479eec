package dev.livefetch.internal.mutation;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.ids;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.outcome;
import static dev.livefetch.support.Json.ref;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.support.Engine;
import dev.livefetch.support.MemoryEngine;
import org.junit.jupiter.api.Test;

/** Combinations that are easy to get wrong. */
class MutationEdgesTest {
  private static final String MODEL =
      """
      entities:
        Card: {attributes: {rank: integer}}
      requests:
        high: {entity: Card, where: rank > 5}
      """;

  @Test
  void aReferenceToADeletedObjectSeesWhatWasWrittenBeforeTheDelete() {
    try (Engine engine = new MemoryEngine(MODEL)) {
      engine.apply(insert("Card", "a", "rank", 1));
      engine.apply(
          update("Card", "a", "rank", 9),
          with(delete("Card", "a"), "as", "gone"),
          insert("Card", "b", "rank", ref("gone.rank")));
      assertThat(engine.valuesOf("Card", "b")).containsEntry("rank", 9L);
    }
  }

  @Test
  void aNullFieldLeavesAStoredRequestAsItIs() {
    try (Engine engine = new MemoryEngine(MODEL)) {
      engine.apply(insert("Card", "a", "rank", 1), insert("Card", "b", "rank", 9));
      assertThat(ids(engine.objects(map("request", "high", "where", null)))).containsExactly("b");
    }
  }

  @Test
  void aRecordThatIsNotReadToItsEndUsesUpNoId() {
    try (Engine engine = new MemoryEngine(MODEL)) {
      assertThat(
              outcome(
                  engine.send(
                      "{\"id\":\"m\",\"ops\":[],\"meta\":{\"a\":"
                          + "[".repeat(70)
                          + "]".repeat(70)
                          + "},\"store\":\"s\"}")))
          .isEqualTo("too-large");
      assertThat(
              engine
                  .send(map("specversion", "1.0", "id", "event", "data", "x".repeat(2 << 20)))
                  .string("id"))
          .isNotEqualTo("event");
      assertThat(outcome(engine.send(with(ops(insert("Card", "a", "rank", 1)), "id", "m"))))
          .isEqualTo("applied");
    }
  }
}
