package dev.livefetch.testkit;

import static dev.livefetch.operation.Operations.insert;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.data.Window;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.mapping.ObjectMapping;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.operation.Arguments;
import dev.livefetch.operation.Command;
import dev.livefetch.operation.FetchRequest;
import dev.livefetch.operation.ObjectContext;
import dev.livefetch.operation.Result;
import dev.livefetch.operation.ResultOperation;
import dev.livefetch.support.Json;
import java.time.Duration;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.LongFunction;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class MemoryServiceTest {
  private static final String MODEL =
      """
      name: kit
      entities:
        Note: {attributes: {text: {type: string, optional: true}}}
        Animal:
          abstract: true
          attributes:
            code: {type: string, pattern: "[A-Z]{3}-\\\\d{4}"}
            nick: {type: string, minLength: 2, maxLength: 4}
            legs: {type: integer, min: -2, max: 400}
            weight: {type: double, max: -1}
            price: {type: decimal, min: 0.005, max: 0.5}
            born: {type: date, min: 2030-01-01}
            seen: {type: timestamp, max: "2001-01-01T00:00:00Z"}
            chip: uuid
            photo: {type: binary, maxLength: 3}
            notes: json
            kind: {type: string, oneOf: [a, b]}
            tame: boolean
          relationships:
            tag: {to: Tag, inverse: animal}
            mother: Animal
          unique: [[code], [nick, kind], [legs]]
        Cat: {parent: Animal}
        Dog: {parent: Animal}
        Tag: {relationships: {animal: {to: Animal, inverse: tag}}}
      """;

  private record Named(String name, Function<Arguments, ResultOperation<?, Rejection>> body)
      implements Command {
    @Override
    public ResultOperation<?, Rejection> call(Arguments arguments) {
      return body.apply(arguments);
    }
  }

  private static final ResultOperation<DataObject, Rejection> NOTE = insert("Note", Map.of());

  @Test
  void samplesSatisfyTheModelAndTheSameSeedGivesTheSameOnes() {
    LongFunction<List<DataObject>> samples =
        seed -> {
          try (MemoryService service = MemoryService.of(MODEL)) {
            return service.seed("Animal", 200, seed);
          }
        };
    assertThat(samples.apply(5))
        .hasSize(200)
        .isEqualTo(samples.apply(5))
        .isNotEqualTo(samples.apply(6));
  }

  @Test
  void aCommandThatFailsInAnyWayLeavesNothingBehindEvenAfterASave() {
    Map<String, Function<Arguments, ResultOperation<?, Rejection>>> commands =
        new LinkedHashMap<>();
    commands.put(
        "mine",
        arguments ->
            NOTE.save().flatMap(note -> ResultOperation.failure(Rejection.of("mine", "no"))));
    commands.put("command-failed", arguments -> NOTE.save().map(note -> note.get("missing")));
    commands.put("invalid-value", arguments -> NOTE.map(note -> arguments.integer("absent")));
    commands.forEach(
        (code, body) -> {
          try (MemoryService service = MemoryService.of(MODEL, new Named("it", body))) {
            assertThat(
                    service
                        .call("it", Map.of())
                        .mapError(rejection -> rejection.code() + " " + rejection.op()))
                .isEqualTo(Result.failure(code + " 0"));
            assertThat(service.run(FetchRequest.of("Note").count())).isEqualTo(Result.success(0L));
          }
        });
  }

  @Test
  void aCommandsValueIsItsResult() {
    try (MemoryService service =
        MemoryService.of(
            MODEL,
            new Named(
                "it",
                arguments ->
                    NOTE.map(note -> List.of(note.version(), arguments.string("echo")))))) {
      assertThat(service.call("it", Map.of("echo", "hi")))
          .isEqualTo(Result.success(List.of(Map.of("value", List.of(1L, "hi")))));
    }
  }

  @Test
  void aCommandsContextEndsWithItsMutation() {
    try (MemoryService service = MemoryService.of(MODEL)) {
      ObjectContext leaked =
          service
              .run(ResultOperation.<ObjectContext, Rejection>of(Result::success))
              .orElseThrow(RejectedException::new);
      assertThatThrownBy(() -> NOTE.operate(leaked))
          .isInstanceOf(IllegalStateException.class)
          .hasMessageContaining("has ended");
    }
  }

  @Test
  void aTestMovesTheClockAndSeesChildrenGroupsAndTotals() {
    record Dish(String name) {}
    record Ticket(boolean late, List<Dish> dishes) {}
    String model =
        """
        name: kitchen
        entities:
          Order:
            attributes: {at: {type: timestamp, default: now}}
            relationships: {dishes: {to: Dish, many: true, inverse: order}}
            derived: {late: at < now() - minutes(15)}
          Dish:
            attributes: {name: string}
            relationships: {order: {to: Order, inverse: dishes}}
        views:
          tickets: {entity: Order, sectionBy: late, properties: [late, {dishes: {}}], totals: "@count"}
          waiting: {entity: Dish, where: order.late, groupBy: name, properties: "@count"}
        """;
    try (MemoryService kitchen = MemoryService.of(model)) {
      kitchen.advanceTo(Instant.parse("2020-05-01T12:00:00Z"));
      kitchen.run(
          insert("Order", Map.of())
              .flatMap(order -> insert("Dish", Map.of("name", "soup", "order", order.id()))));
      assertThat(kitchen.objects("waiting")).isEmpty();

      kitchen.advance(Duration.ofMinutes(16));

      assertThat(kitchen.objects("tickets"))
          .map(ObjectMapping.of(Ticket.class)::read)
          .containsExactly(new Ticket(true, List.of(new Dish("soup"))));
      assertThat(kitchen.objects("waiting"))
          .containsExactly(
              new DataObject("", "[\"soup\"]", 0, Map.of("name", "soup", "@count", 1L)));
      assertThat(kitchen.totals("tickets")).isEqualTo(Map.of("@count", 1L));
      assertThat(kitchen.snapshot("tickets").toString())
          .contains(
              "\"time\":\"2020-05-01T12:16:00Z\"",
              "\"name\":true,\"indexTitle\":\"T\",\"totals\":{\"@count\":1}");
      assertThat(kitchen.changeSets("tickets")).hasSize(2);
      assertThatThrownBy(() -> kitchen.advance(Duration.ofSeconds(-1)))
          .hasMessageContaining("cannot go back");
    }
  }

  @Test
  void aWindowShowsARowsRankAndItsNeighbours() {
    String model =
        """
        name: game
        entities: {Player: {attributes: {points: integer}}}
        views: {all: {entity: Player, sort: [-points], properties: [points]}}
        """;
    try (MemoryService game = MemoryService.of(model)) {
      for (int points = 1; points <= 9; points++) {
        game.send(JsonOutput.text(Json.insert("Player", "p" + points, "points", points)));
      }
      Fields snapshot =
          Fields.of(game.snapshot("all", Map.of(), Window.around("p7", 5, 1)).toJava());

      assertThat(snapshot.map("window")).isEqualTo(Map.of("offset", 0L, "total", 9L, "anchor", 2L));
      assertThat(Json.ids(snapshot.objects("sections").get(0).objects("objects")))
          .containsExactly("p9", "p8", "p7", "p6");
    }
  }

  @Test
  void aSourcesRecordsAreAppliedToTheOneStoreAndWaitAsInTheService() {
    try (MemoryService service =
        MemoryService.of(
            """
        name: league
        entities: {Player: {attributes: {goals: {type: integer, default: 0}}}}
        views: {top: {entity: Player, sort: [-goals]}}
        sources:
          goals:
            topic: events
            format: json
            when: {/type: Goal}
            mutation: {store: {$from: /league}, op: update, entity: Player, id: {$from: key}, add: {goals: 1}}
        """)) {
      assertThat(service.receive("goals", "ada", "{\"type\": \"Card\"}")).isEmpty();
      Stream.of("ada", "eve")
          .forEach(key -> service.receive("goals", key, "{\"type\": \"Goal\", \"league\": \"x\"}"));
      assertThat(service.waitingRecords()).isEqualTo(2);

      service.send("{\"op\": \"insert\", \"entity\": \"Player\", \"id\": \"ada\"}");
      assertThat(service.receive("goals", "ada", "{\"type\": \"Goal\"}"))
          .singleElement()
          .asString()
          .contains("\"applied\"");
      service.advance(Duration.ofMinutes(10));

      assertThat(service.objects("top")).map(player -> player.get("goals")).containsExactly(2L);
      assertThat(service.waitingRecords()).isZero();
      assertThatThrownBy(() -> service.receive("gaols", null, "{}"))
          .hasMessageContaining("Did you mean \"goals\"?");
    }
  }

  @Test
  void aMutationThatComesWholeFromARecordKeepsItsStore() {
    try (MemoryService service =
        MemoryService.of(
            MODEL + "sources: {whole: {topic: t, format: json, mutation: {$from: ''}}}")) {
      String record = JsonOutput.text(Json.with(Json.insert("Note", "n"), "store", "other"));

      assertThat(service.receive("whole", null, record))
          .singleElement()
          .asString()
          .contains("\"store\":\"other\"", "\"applied\"");
    }
  }
}
