package dev.livefetch.internal.postgres.log;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.outcome;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.upsert;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Outcome;
import dev.livefetch.support.Json;
import dev.livefetch.support.PostgresEngine;
import dev.livefetch.support.Seeds;
import dev.livefetch.support.Twins;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class StoredOutcomesTest {
  private static final String MODEL =
      """
      entities:
        Note:
          attributes: {text: {type: string, default: ""}}
          relationships: {tags: {to: Note, many: true, inverse: tags}}
      """;

  private PostgresEngine engine = new PostgresEngine(MODEL);

  @AfterEach
  void verifyAndClose() {
    try (PostgresEngine last = engine) {
      assertThat(last.verify()).isEmpty();
    }
  }

  @Test
  void everyKindOfAnswerIsRepeatedAfterARestartAndShowsInSql() {
    List<Map<String, Object>> mutations =
        List.of(
            named("plain", insert("Note", "a,\"values\":é", "text", ",\"values\":")),
            named(
                "two",
                insert("Note", "b"),
                with(insert("Note", "c"), "link", map("tags", List.of("b")))),
            named("link", with(update("Note", "b"), "link", map("tags", List.of("b")))),
            named("twice", update("Note", "b", "text", "1"), update("Note", "b", "text", "2")),
            named("nothing", update("Note", "b", "text", "2")),
            named(
                "count",
                op("updateWhere", "Note", "where", "text != ''", "values", map("text", ""))),
            named("refused", update("Note", "none")),
            named("long", IntStream.range(0, 100).mapToObj(n -> insert("Note", n)).toArray()),
            named("delete", delete("Note", 7)));
    List<Fields> first = engine.sendBatch(mutations);
    assertThat(engine.number("SELECT sum(cardinality(seqs)) FROM _hashes"))
        .as("kept as a hash alone")
        .isEqualTo(3);
    restart();
    assertRepeated(mutations, first);
    assertThat(
            engine
                .sql()
                .createQuery("SELECT id, seq, applied, CAST(detail AS text), hash FROM _outcomes")
                .mapToMap()
                .list())
        .hasSameSizeAs(mutations)
        .allSatisfy(
            row -> {
              int place =
                  mutations.stream()
                      .map(mutation -> mutation.get("id"))
                      .toList()
                      .indexOf(row.get("id"));
              Fields result = first.get(place);
              assertThat(row)
                  .containsEntry("seq", result.count("seq"))
                  .containsEntry("applied", !result.has("error"))
                  .containsEntry(
                      "detail",
                      JsonOutput.text(result.get(result.has("error") ? "error" : "results")))
                  .containsEntry(
                      "hash",
                      Fingerprint.of(
                          JsonInput.parse(JsonOutput.text(mutations.get(place).get("ops")))));
            });
    assertThat(outcome(engine.send(named("plain", delete("Note", "b"))))).isEqualTo("id-reused");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void idsWithOneHashAreToldApart(boolean acrossAnUpgrade) {
    List<Map<String, Object>> older = twins(0);
    List<Fields> first = engine.sendInBatches(older, () -> 2);
    if (acrossAnUpgrade) {
      engine.forgetIndex();
    }
    restart();
    List<Map<String, Object>> newer = twins(1);
    List<Fields> second = engine.sendInBatches(newer, () -> 1);
    assertThat(second).map(result -> result.get("duplicate")).containsOnly(false);
    assertThat(second).map(Json::outcome).containsOnly("applied", "not-found");
    for (int round = 0; round < 2; round++) {
      assertRepeated(older, first);
      assertRepeated(newer, second);
      restart();
    }
  }

  @Test
  void aRetryReplacesItsRejectionWhereverThatIsKept() {
    Map<String, Object> old = named("old", update("Note", "a", "text", "old"));
    Map<String, Object> recent = named("recent", update("Note", "a", "text", "recent"));
    Map<String, Object> same = named("same", update("Note", "a", "text", "same"));
    engine.send(old);
    engine.forgetIndex();
    restart();
    engine.send(recent);
    engine.apply(insert("Note", "b"));
    assertThat(outcome(engine.send(with(recent, "retry", true)))).isEqualTo("not-found");
    List<Fields> retried =
        engine
            .sendBatch(
                List.of(
                    same,
                    insert("Note", "a"),
                    with(old, "retry", true),
                    with(recent, "retry", true),
                    with(same, "retry", true)))
            .subList(2, 5);
    assertThat(retried).map(Json::outcome).containsOnly("applied");
    restart();
    assertRepeated(List.of(old, recent, same), retried);
    assertThat(engine.number("SELECT count(*) FROM _outcomes WHERE NOT applied")).isZero();
  }

  @ParameterizedTest
  @MethodSource(Seeds.EACH)
  void noIdIsForgottenAtAnyStepOfAnUpgrade(long seed) {
    Random random = new Random(seed);
    List<Map<String, Object>> sent = new ArrayList<>();
    List<Fields> answers = new ArrayList<>();
    for (int round = 0; round < 8; round++) {
      List<Map<String, Object>> more =
          IntStream.range(sent.size(), sent.size() + (round == 0 ? 12_000 : 300))
              .mapToObj(
                  n ->
                      with(
                          named(
                              "m" + n,
                              n % 9 == 0
                                  ? delete("Note", n % 50)
                                  : upsert("Note", n % 50, "text", "t" + n)),
                          "store",
                          "s" + n % 3))
              .toList();
      answers.addAll(engine.sendBatch(more));
      sent.addAll(more);
      if (round == 0) {
        engine.forgetIndex();
      }
      if (round == 0 || random.nextInt(3) == 0) {
        restart();
      }
      engine.withoutUpkeep();
      int[] some = random.ints(200, 0, sent.size()).toArray();
      assertRepeated(
          IntStream.of(some).mapToObj(sent::get).toList(),
          IntStream.of(some).mapToObj(answers::get).toList());
      engine.newUpkeep().step();
    }
    assertThat(engine.deployment().removeLeftovers()).isTrue();
    assertThat(engine.number("SELECT count(to_regclass('_events_by_object'))")).isZero();
  }

  private void assertRepeated(List<Map<String, Object>> mutations, List<Fields> first) {
    assertThat(engine.sendBatch(mutations))
        .map(Fields::all)
        .isEqualTo(first.stream().map(result -> with(result.all(), "duplicate", true)).toList());
    for (Fields result : first.subList(0, Math.min(first.size(), 10))) {
      Outcome.Key key = new Outcome.Key(result.string("store"), result.string("id"));
      Outcome read = new StoredOutcomes(engine.connection()).whole(key).orElseThrow();
      assertThat(
              Json.parse(
                      read.toResult(
                          key.store(), key.id(), /* duplicate= */ false, new JsonOutput()))
                  .all())
          .isEqualTo(result.all());
    }
  }

  /** Each pair of kinds of outcome meets. */
  private static List<Map<String, Object>> twins(int side) {
    return IntStream.range(0, Twins.PAIRS.size())
        .mapToObj(
            n -> {
              Outcome.Key key = Twins.PAIRS.get(n).get(side);
              return with(
                  named(
                      key.id(),
                      (n >> side) % 2 == 0 ? insert("Note", key.id()) : delete("Note", key.id())),
                  "store",
                  key.store());
            })
        .toList();
  }

  private void restart() {
    engine = engine.restart(MODEL);
  }

  private static Map<String, Object> named(String id, Object... operations) {
    return with(ops(operations), "id", id);
  }
}
