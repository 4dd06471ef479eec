package dev.livefetch.internal.source;

import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.ref;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.support.Changes;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Json;
import dev.livefetch.support.MemoryEngine;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class EventSourceTest {
  private static final String ENTITIES =
      """
      entities:
        Player:
          attributes:
            name: string
            goals: {type: integer, default: 0}
            note: {type: string, optional: true}
            seen: {type: timestamp, optional: true}
            extra: {type: json, optional: true}
      """;

  private final Changes records = new Changes();

  @Test
  void eachWantedRecordFillsTheMutationOnce() {
    try (Engine engine =
        engine(
            """
        when: {/type: [Goal, Penalty], /own: false, /v: 2, /deleted: null}
        mutation:
          store: {$from: /league}
          meta: {minute: {$from: /minute}}
          ops: [{op: upsert, entity: Player, id: {$from: /players/0/id}, values: {name: {$from: /a~1b}}, add: {goals: {$from: /worth, default: 1}}}]
        """)) {
      Map<String, Object> goal =
          map(
              "type",
              "Goal",
              "own",
              false,
              "v",
              2,
              "league",
              7,
              "players",
              List.of(map("id", 9)),
              "a/b",
              "Ada");
      Engine.Read first = records.of("events", null, goal);

      List<Fields> results =
          engine.sendBatch(
              List.of(
                  first,
                  records.of("events", null, with(goal, "type", "Card")),
                  records.of("events", null, with(goal, "own", true)),
                  records.of("events", null, with(goal, "deleted", 1)),
                  records.of("events", null, List.of(1)),
                  records.of("events", "key", null),
                  records.of("events", null, with(goal, "type", "Penalty", "v", "2", "worth", 10)),
                  first));

      assertThat(results)
          .map(result -> result.string("id") + " " + result.get("duplicate"))
          .containsExactly(
              "events.memory-0-0 false", "events.memory-0-6 false", "events.memory-0-0 true");
      assertThat(Json.values(engine.objects(map("entity", "Player", "store", "7")), "goals"))
          .containsExactly(11L);
    }
  }

  @Test
  void anIdFromTheRecordTakesCareOfAProducersRepeats() {
    try (Engine engine =
        engine(
            "mutation: {id: {$from: /event}, ops: [{op: upsert, entity: Player, id: {$from: key}, values: {name: x}, add: {goals: 1}}]}")) {
      List<Fields> results =
          engine.sendBatch(
              List.of(
                  records.of("events", "p1", map("event", "e1")),
                  records.of("events", "\"p1\"", map("event", "e1")),
                  records.of(
                      "events",
                      "{\"schema\":{\"type\":\"string\"},\"payload\":\"p1\"}",
                      map("event", "e2")),
                  records.of("events", "p2", map("event", "e1"))));

      assertThat(results)
          .map(Json::outcome)
          .containsExactly("applied", "applied", "applied", "id-reused");
      assertThat(engine.valuesOf("Player", "p1")).containsEntry("goals", 2L);
    }
  }

  @Test
  void aMissingValueLeavesAnOptionalPropertyAloneAndNullClearsIt() {
    try (Engine engine =
        engine(
            "mutation: {op: upsert, entity: Player, id: p, values: {name: {$from: /name}, note: {$from: /note}}}")) {
      engine.sendBatch(
          List.of(
              records.of("events", null, map("name", "A", "note", "kept")),
              records.of("events", null, map("name", "B"))));
      assertThat(engine.valuesOf("Player", "p"))
          .containsEntry("name", "B")
          .containsEntry("note", "kept");

      engine.send(records.of("events", null, map("name", "C", "note", null)));
      assertThat(engine.valuesOf("Player", "p")).containsEntry("note", null);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "epochMillis, 1711879200123, 2024-03-31T10:00:00.123Z",
    "epochMillis, '\"-1\"', 1969-12-31T23:59:59.999Z",
    "epochSeconds, 1711879200.1234567, 2024-03-31T10:00:00.123456Z",
    "epochSeconds, 1711879200123, invalid-value",
    "epochSeconds, 1e99999, invalid-value",
    "epochMillis, '\"today\"', invalid-value"
  })
  void aNumberCanBeReadAsATimestamp(String unit, String given, String expected) {
    try (Engine engine =
        engine(
            "mutation: {op: upsert, entity: Player, id: p, values: {name: x, seen: {$from: /at, as: "
                + unit
                + "}}}")) {
      Fields result = engine.send(records.of("events", null, "{\"at\": " + given + "}"));

      assertThat(
              result.has("error")
                  ? Json.outcome(result)
                  : engine.valuesOf("Player", "p").get("seen"))
          .isEqualTo(expected);
    }
  }

  @Test
  void aRecordsDataIsNeverAReference() {
    try (Engine engine =
        engine(
            """
        mutation:
          ops:
            - {op: upsert, entity: Player, id: hidden, values: {name: secret}, as: hidden}
            - {op: upsert, entity: Player, id: p, values: {name: {$from: /name}, extra: {$from: /extra}}}
        """)) {
      assertThat(
              Json.outcome(
                  engine.send(records.of("events", null, map("name", ref("hidden.name"))))))
          .isEqualTo("invalid-value");

      engine.send(records.of("events", null, map("name", "Ada", "extra", ref("hidden.name"))));
      assertThat(engine.valuesOf("Player", "p")).containsEntry("extra", ref("hidden.name"));
    }
  }

  @Test
  void aRecordThatCannotBeUsedIsRejectedAsItCameWithItsOrigin() {
    try (Engine engine =
        engine(
            """
        when: {/type: Goal}
        mutation: {store: {$from: /league}, op: upsert, entity: Player, id: {$from: key}, values: {name: {$from: /name}}}
        """)) {
      Map<String, Object> goal = map("type", "Goal", "league", "a", "name", "Ada");
      List<Engine.Read> bad =
          List.of(
              records.of("events", "p", map("type", "Goal", "name", "Ada")),
              records.of("events", "p", with(goal, "league", null)),
              records.of("events", "p", map("type", "Goal", "league", "a")),
              records.of("events", null, goal),
              records.of("events", new byte[] {0, 0, 0, 7}, goal),
              records.of("events", "p", with(goal, "name", 7)),
              records.of("events", "p", "{\"name\": \"Ad"),
              records.of("events", "p", new byte[] {0, 0, 0, 0, 9, 2, 6, 'A', 'd', 'a'}));
      engine.sendBatch(List.of(records.of("events", "p", "{\"type\": \"Card\", \"name\": \"Ad")));

      assertThat(engine.sendBatch(bad))
          .map(result -> result.string("store") + ": " + result.object("error").string("message"))
          .satisfiesExactly(
              cause ->
                  assertThat(cause)
                      .isEqualTo(
                          "default: the value at \"/league\" is missing, and the source needs it for store"),
              cause -> assertThat(cause).contains("\"/league\" is null"),
              cause -> assertThat(cause).startsWith("a: the value at \"/name\" is missing"),
              cause -> assertThat(cause).contains("the key is missing"),
              cause -> assertThat(cause).contains("the key is not text"),
              cause -> assertThat(cause).contains("Player.name must be a string"),
              cause -> assertThat(cause).contains("not valid JSON"),
              cause -> assertThat(cause).contains("Avro or Protobuf", "value.converter"));
      assertThat(engine.takeOutputs())
          .filteredOn(output -> output.kind() == Output.Kind.REJECTED)
          .zipSatisfy(
              bad,
              (output, read) -> {
                assertThat(output.key()).isEqualTo(Json.bytes(read.key()));
                assertThat(output.value()).isEqualTo(Json.bytes(read.value()));
                assertThat(output.headers())
                    .containsEntry("livefetch-origin-topic", "match-events")
                    .containsEntry("livefetch-origin-offset", Long.toString(read.offset()));
              });
    }
  }

  private static Engine engine(String options) {
    return new MemoryEngine(
        ENTITIES
            + "sources:\n  events:\n"
            + ("topic: match-events\nformat: json\n" + options).indent(4));
  }
}
