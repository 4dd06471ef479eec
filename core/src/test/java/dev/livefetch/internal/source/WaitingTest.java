package dev.livefetch.internal.source;

import static dev.livefetch.support.Json.erase;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.with;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.internal.writer.WaitingRecords;
import dev.livefetch.support.Changes;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Json;
import dev.livefetch.support.MemoryEngine;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class WaitingTest {
  static final String MODEL =
      """
      entities:
        Team:
          attributes: {name: {type: string, default: ""}}
          relationships:
            captain: {to: Player, optional: true, inverse: leads}
            players: {to: Player, many: true, inverse: team, onDelete: deny}
            rivals: {to: Team, many: true, inverse: rivals, onDelete: deny}
        Player:
          attributes: {name: {type: string, default: ""}, goals: {type: integer, default: 0, min: 0}, shirt: {type: integer, optional: true}}
          unique: [[shirt]]
          relationships:
            team: {to: Team, inverse: players}
            leads: {to: Team, many: true, inverse: captain, onDelete: deny}
        Card:
          attributes: {reason: {type: string, default: ""}}
          relationships: {player: Player}
        Link:
          relationships:
            prev: {to: Link, optional: true, inverse: after}
            next: {to: Link, optional: true, inverse: before}
            after: {to: Link, many: true, inverse: prev, onDelete: deny}
            before: {to: Link, many: true, inverse: next, onDelete: deny}
      sources:
        links: {topic: links, format: debezium, entity: Link}
        clubs: {topic: clubs, format: debezium, entity: Team, store: {$from: /club}}
        teams: {topic: teams, format: debezium, entity: Team}
        players: {topic: players, format: debezium, entity: Player}
        cards: {topic: cards, format: debezium, entity: Card}
        hasty: {topic: hasty, format: debezium, entity: Player, wait: 0s}
        goals: {topic: goals, format: json, wait: 1m, mutation: {op: update, entity: Player, id: {$from: /player}, add: {goals: {$from: /n}}}}
      """;

  final Changes records = new Changes();
  Engine engine = start(MODEL);

  Engine start(String model) {
    return new MemoryEngine(model);
  }

  @AfterEach
  void close() {
    engine.close();
  }

  /** The earlier records wait in storage, in the batch being committed, or in the same batch. */
  @ParameterizedTest
  @ValueSource(ints = {1, 2, 100})
  void aChildWaitsForItsParentAndOnlyItsKeyWaitsBehindIt(int batchSize) {
    Engine.Read first = records.row("players", 1, "team", "late", "name", "first");
    List<Fields> early =
        engine.sendInBatches(
            List.of(
                records.row("teams", "here"),
                first,
                records.row("players", 1, "team", "here", "name", "second"),
                first,
                records.row("players", 2, "team", "here")),
            () -> batchSize);
    assertThat(resume()).isEmpty();
    assertThat(early).hasSize(2);
    assertThat(engine.waitingCount()).as("a repeat waits once").isEqualTo(2);
    engine.takeOutputs();

    engine.apply(insert("Team", "late"));

    assertThat(resume()).map(Json::outcome).containsExactly("applied", "applied");
    assertThat(engine.take(Output.Kind.OBJECT))
        .map(change -> change.object("object").map("values").get("name"))
        .containsExactly("", "first", "second");
    assertThat(engine.send(first).get("duplicate")).isEqualTo(true);
    assertThat(engine.waitingCount()).isZero();
  }

  @Test
  void eventsWaitForTheObjectThatTheyUpdateInOrderForEachKey() {
    engine.sendBatch(
        List.of(
            goal("p", 5),
            goal("p", -5),
            goal("p", 2),
            records.of("goals", null, map("player", 1, "n", 1))));
    engine.sendBatch(List.of(records.row("players", 1, "team", "t"), records.row("teams", "t")));

    assertThat(resume()).map(Json::outcome).hasSize(5).containsOnly("applied");
    assertThat(engine.valuesOf("Player", "1")).containsEntry("goals", 3L);
  }

  @Test
  void aQueueLongerThanABatchTakesIsWorkedOffInOrder() {
    engine.sendBatch(
        IntStream.range(0, 3 * WaitingRecords.QUEUE_RECORDS)
            .mapToObj(n -> goal("p", n % 2 == 0 ? n : 1 - n))
            .toList());
    engine.apply(insert("Team", "t"), insert("Player", 1, "team", "t"));

    assertThat(resume())
        .map(Json::outcome)
        .hasSize(3 * WaitingRecords.QUEUE_RECORDS)
        .containsOnly("applied");
  }

  @Test
  void aDeleteWaitsForEachReferenceToGo() {
    engine.apply(
        insert("Team", "t"),
        op("insert", "Team", "id", "r", "link", map("rivals", "t")),
        insert("Player", 1, "team", "t"),
        insert("Player", 2, "team", "t"),
        insert("Card", 1, "player", 2));
    engine.sendBatch(
        List.of(
            records.deleted("teams", "t"),
            records.deleted("players", 2),
            records.deleted("players", 1)));
    assertThat(resume()).isEmpty();
    engine.send(records.deleted("cards", 1));
    assertThat(resume()).hasSize(1);

    engine.apply(op("update", "Team", "id", "r", "unlink", map("rivals", "t")));

    assertThat(resume()).map(Json::outcome).containsExactly("applied");
    assertThat(engine.idsWhere("Team", "TRUEPREDICATE")).containsExactly("r");
  }

  @Test
  void whenItsTimeIsUpARecordIsRejectedAndTheNextGoesOn() {
    engine.apply(insert("Team", "here"));
    engine.sendBatch(
        List.of(
            records.row("players", 1, "team", "never"),
            records.row("players", 1, "team", "here"),
            goal("q", 1),
            records.row("players", 3, "team", "never")));
    engine.moveClockTo(Engine.START.plusSeconds(59));
    assertThat(resume()).isEmpty();
    engine.moveClockTo(Engine.START.plusSeconds(60));
    assertThat(resume()).map(Json::outcome).containsExactly("not-found");

    engine.moveClockTo(Engine.START.plusSeconds(600));

    List<Fields> results = resume();
    assertThat(results)
        .map(Json::outcome)
        .containsExactly("dangling-reference", "applied", "dangling-reference");
    assertThat(results.get(0).object("error").string("message"))
        .isEqualTo(
            "Player.team names Team \"never\", which does not exist. The record has waited for 10m.");
    assertThat(engine.waitingCount()).isZero();
  }

  @Test
  void onlyAMissingOrBlockingObjectIsWaitedFor() {
    engine.apply(insert("Team", "t"));

    List<Fields> results =
        engine.sendBatch(
            List.of(
                records.row("players", 1, "team", "t", "goals", -1),
                records.row("hasty", 1, "team", "late"),
                insert("Player", 1, "team", "late")));

    assertThat(results)
        .map(Json::outcome)
        .containsExactly("invalid-value", "dangling-reference", "dangling-reference");
  }

  @Test
  void aRowWhoseParentHasComeAndGoneGivesWayToItsLaterState() {
    engine.sendBatch(
        List.of(
            records.row("teams", "gone"),
            records.deleted("teams", "gone"),
            records.row("teams", "t"),
            records.row("players", 1, "team", "gone")));
    engine.sendBatch(
        List.of(records.row("players", 1, "team", "t", "name", "__debezium_unavailable_value")));
    assertThat(resume()).as("which needs the earlier one's values").isEmpty();

    engine.sendBatch(List.of(records.row("players", 1, "team", "t", "name", "Ada")));

    assertThat(resume()).map(Json::outcome).containsExactly("applied", "applied", "applied");
    assertThat(engine.valuesOf("Player", "1"))
        .containsEntry("team", "t")
        .containsEntry("name", "Ada");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 100})
  void rowsThatWaitForEachOtherComeAndGoTogether(int batchSize) {
    engine.sendInBatches(
        List.of(
            records.row("teams", "a", "captain", 1),
            records.row("players", 1, "team", "b"),
            records.row("teams", "b", "captain", 2),
            records.row("players", 2, "team", "a", "name", "first"),
            records.row("players", 2, "team", "a", "name", "second"),
            records.row("players", 3, "team", "a")),
        () -> batchSize);
    assertThat(engine.resume(() -> batchSize))
        .map(Json::outcome)
        .hasSize(6)
        .containsOnly("applied");
    assertThat(engine.valuesOf("Player", "2")).containsEntry("name", "second");

    engine.sendInBatches(
        List.of(
            records.deleted("teams", "a"),
            records.deleted("teams", "b"),
            records.deleted("players", 1),
            records.deleted("players", 2),
            records.deleted("players", 3)),
        () -> batchSize);
    engine.resume(() -> batchSize);
    assertThat(engine.idsWhere("Team", "TRUEPREDICATE")).isEmpty();
    assertThat(engine.waitingCount()).isZero();
  }

  @Test
  void aRingWithARowThatCannotBeAppliedWaitsItsTimeOut() {
    engine.apply(insert("Team", "t"), insert("Player", 2, "team", "t", "shirt", 9));
    engine.sendBatch(
        List.of(
            records.row("teams", "a", "captain", 1),
            records.row("players", 1, "team", "a", "shirt", 9)));
    assertThat(resume()).isEmpty();

    engine.moveClockTo(Engine.START.plusSeconds(600));

    assertThat(resume())
        .map(Json::outcome)
        .containsExactly("dangling-reference", "dangling-reference");
  }

  @Test
  void aRingTooLargeToApplyTogetherIsOpenedAtItsOptionalReferences() {
    int size = 3 * WaitingRecords.RING_RECORDS;
    engine.sendBatch(
        IntStream.range(0, size)
            .mapToObj(
                n ->
                    records.row(
                        "links",
                        n,
                        "prev",
                        n == 0 ? null : n - 1,
                        "next",
                        n == size - 1 ? null : n + 1))
            .toList());

    assertThat(resume()).map(Json::outcome).containsOnly("applied");
    assertThat(engine.count("Link", "next.prev.id == id")).isEqualTo(size - 1);
    assertThat(engine.waitingCount()).isZero();

    engine.sendBatch(IntStream.range(0, size).mapToObj(n -> records.deleted("links", n)).toList());
    assertThat(resume()).map(Json::outcome).containsOnly("applied");
    assertThat(engine.count("Link", "TRUEPREDICATE")).isZero();
    assertThat(engine.verify()).isEmpty();
  }

  /**
   * Two rows swap their keys through a third. Each key's records are in order, and the keys are
   * not.
   */
  @ParameterizedTest
  @CsvSource({"abc, 1", "cba, 1", "bca, 2", "cab, 100", "abc, 100"})
  void aRowWithANewKeyKeepsItsOwnValuesThatWereNotSentAgain(String order, int batchSize) {
    List<Engine.Read> all =
        new ArrayList<>(
            List.of(
                records.row("teams", "a", "name", "first"),
                records.row("teams", "b", "name", "second")));
    all.addAll(keyChange("teams", map("id", "a"), map("id", "c"), 1));
    all.addAll(keyChange("teams", map("id", "b"), map("id", "a"), 2));
    all.addAll(keyChange("teams", map("id", "c"), map("id", "b"), 3));
    all.sort(Comparator.comparing(read -> order.indexOf(Fields.of(read.key()).string("id"))));

    engine.sendInBatches(all, () -> batchSize);
    resume();

    assertThat(Json.values(engine.objects(map("entity", "Team")), "name"))
        .containsExactly("second", "first");
    assertThat(engine.waitingCount()).isZero();
  }

  @Test
  void thatHoldsWhenTheStoreChangesTooOrTheOldObjectIsStillReferredTo() {
    Map<String, Object> old = map("club", "x", "id", 1);
    engine.send(records.of("clubs", old, Changes.event("c", null, with(old, "name", "long"))));
    engine.send(with(insert("Player", 1, "team", "x/1"), "store", "x"));

    engine.sendBatch(keyChange("clubs", old, with(old, "club", "y"), 1));
    resume();

    assertThat(Json.values(engine.objects(map("entity", "Team", "store", "y")), "name"))
        .containsExactly("long");
  }

  @Test
  void aValueThatNoObjectEverHadIsRejectedWithTheWayOut() {
    List<Fields> results =
        engine.sendBatch(keyChange("teams", map("id", "unknown"), map("id", "new"), 1));

    assertThat(results.get(1).object("error").string("message"))
        .contains("Team.name", "REPLICA IDENTITY FULL");
  }

  @Test
  void anErasureTakesTheRecordsThatWaitWithTheObjectsValues() {
    engine.apply(insert("Team", "t"), insert("Player", "ada", "team", "t"));
    Engine.Read renamed = records.row("players", "ada", "team", "late", "name", "secret Ada");
    engine.sendBatch(
        List.of(
            renamed,
            records.row("teams", "hers", "captain", "eve", "name", "secret team"),
            records.row("players", "eve", "team", "late", "name", "secret Eve"),
            records.row("players", "mate", "team", "hers", "name", "secret mate"),
            records.row("players", "bob", "team", "late", "name", "Bob")));
    engine.takeOutputs();

    engine.apply(erase("Player", "ada"), erase("Player", "eve"));
    assertNotStored("secret");

    assertThat(resume()).map(Json::outcome).hasSize(4).containsOnly("not-found");
    engine.apply(insert("Team", "late"));
    resume();
    assertThat(engine.send(renamed).get("duplicate")).isEqualTo(true);
    assertThat(engine.idsWhere("Player", "TRUEPREDICATE")).containsExactly("bob");
    assertThat(engine.takeOutputs())
        .noneMatch(
            output ->
                output.value() != null && new String(output.value(), UTF_8).contains("secret"));
    assertThat(engine.verify()).isEmpty();
  }

  /** For storage that can be looked through. */
  void assertNotStored(String text) {}

  List<Fields> resume() {
    return engine.resume(() -> 1000);
  }

  /** The delete and the insert, which lacks the name. */
  private static List<Engine.Read> keyChange(
      String source, Map<String, Object> from, Map<String, Object> to, int place) {
    Map<String, Object> lsn = map("lsn", place);
    return List.of(
        new Engine.Read(
            source,
            100 + 2L * place,
            from,
            with(Changes.event("d", from, null), "source", lsn),
            JsonOutput.text(to)),
        new Engine.Read(
            source,
            101 + 2L * place,
            to,
            with(
                Changes.event("c", null, with(to, "name", "__debezium_unavailable_value")),
                "source",
                lsn),
            JsonOutput.text(from)));
  }

  private Engine.Read goal(String key, int count) {
    return records.of("goals", key, map("player", key.equals("p") ? 1 : 2, "n", count));
  }
}
