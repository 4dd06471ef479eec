package dev.livefetch.internal.mutation;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.wire.Actor;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Json;
import dev.livefetch.support.MemoryEngine;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class DeleteIfExistsTest {
  private static final String MODEL =
      """
      entities: {Seat: {attributes: {guest: string}}}
      roles: {signed-in: {entities: {Seat: {delete: {if: guest == $auth.sub}}}}}
      """;

  @Test
  void aMissingObjectIsNoChange() {
    try (Engine engine = new MemoryEngine(MODEL)) {
      engine.apply(insert("Seat", "1", "guest", "Ada"));
      Map<String, Object> delete = with(delete("Seat", "1"), "ifExists", true);

      List<Fields> results =
          engine.sendBatch(
              List.of(
                  with(delete, "if", "guest == 'Bo'"),
                  delete,
                  delete,
                  with(delete, "ifExists", false),
                  with(delete, "as", "seat")));

      assertThat(results)
          .map(Json::outcome)
          .containsExactly("precondition-failed", "applied", "applied", "not-found", "malformed");
      assertThat(results.get(2).count("seq")).isEqualTo(2);
      assertThat(results.get(2).list("results"))
          .isEqualTo(List.of(map("entity", "Seat", "id", "1", "version", 0L)));
    }
  }

  @Test
  void anEndUserCannotTellAMissingObjectFromAnothers() {
    try (Engine engine = new MemoryEngine(MODEL)) {
      engine.apply(insert("Seat", "1", "guest", "Ada"));
      Actor bo = new Actor("Bo", Set.of(), Map.of());

      assertThat(
              Stream.of("1", "2")
                  .map(
                      id ->
                          engine.send(
                              new Engine.Sent(bo, with(delete("Seat", id), "ifExists", true)))))
          .map(Json::outcome)
          .containsExactly("forbidden", "forbidden");
    }
  }
}
