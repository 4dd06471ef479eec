package dev.livefetch.sources;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.support.Api;
import dev.livefetch.support.Changes;
import dev.livefetch.support.Json;
import dev.livefetch.support.Program;
import dev.livefetch.support.Servers;
import dev.livefetch.support.TopicReader;
import dev.livefetch.support.Unchecked;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.jdbi.v3.core.Handle;
import org.junit.jupiter.api.Test;

class SourcesTest {
  static final String MODEL =
      """
      entities:
        Team:
          attributes: {name: {type: string, default: ""}}
        Player:
          attributes: {name: {type: string, default: ""}, goals: {type: integer, default: 0}}
          relationships: {team: {to: Team, optional: true}}
      views:
        top: {entity: Player, sort: [-goals]}
      sources:
        teams: {topic: IN.teams, format: debezium, entity: Team}
        players: {topic: IN.players, format: debezium, entity: Player}
        goals:
          topic: IN.events
          format: json
          when: {/type: Goal}
          mutation: {op: upsert, entity: Player, id: {$from: key}, add: {goals: {$from: /worth, default: 1}}}
      """;

  static final Map<String, Object> GOAL = map("type", "Goal");

  @Test
  void aMissingTopicIsWaitedForAndWaitingRecordsShowAndOutlastARestart() {
    try (SourceSite sources = new SourceSite(MODEL)) {
      Api first = sources.site.start();
      assertThat(Program.run("status", "--url", first.url()))
          .satisfies(
              run -> {
                assertThat(run.status()).isZero();
                assertThat(run.out()).containsPattern("players +\\S+in.players +no-topic +0 +0");
              });

      sources.create("players", 2).row("players", 1, "team", "t");
      sources.row("players", 2);
      SourceSite.awaitRead(first, 1);
      await()
          .untilAsserted(
              () ->
                  assertThat(first.get("/prometheus").body())
                      .contains(
                          "livefetch_source_waiting{source=\"players\"} 1.0",
                          "livefetch_source_lag{source=\"players\"} 0.0"));
      assertThat(Program.run("status", "--url", first.url()).out())
          .containsPattern("players +\\S+ +running +0 +1 +0")
          .contains("A record of players waits: Player.team names Team \"t\"");
      assertThat(first.idsWhere("Player", "TRUEPREDICATE")).containsExactly("2");
      sources.site.stop();

      Api second = sources.site.start();
      sources.create("teams", 1).row("teams", "t");
      SourceSite.awaitRead(second, 0);
      assertThat(second.idsWhere("Player", "team == 't'")).containsExactly("1");
      assertThat(sources.site.results(3)).as("an orderly stop repeats nothing").hasSize(3);
      sources.site.assertCurrent(second, "top");
    }
  }

  @Test
  void aRejectedRecordKeepsItsBytesAndOriginAndCanBeRetriedOnceTheSourceIsMended() {
    try (SourceSite sources =
        new SourceSite(MODEL.replace("entity: Player}", "entity: Player, wait: 1s}"))
            .create("events", 1)
            .create("players", 1)) {
      Map<String, Object> odd = with(GOAL, "worth", "much", "points", 3);
      sources.produce("events", "p", GOAL);
      sources.produce("events", "p", odd);
      sources.produce("events", "p", with(GOAL, "padding", "x".repeat(1_000_000)));
      sources.produce("events", "p", map("type", "Card", "padding", "x".repeat(1_000_000)));
      sources.row("players", "orphan", "team", "never");
      Api api = sources.site.serve("--limit", "mutation-bytes=500000");

      assertThat(sources.site.results(4))
          .map(Json::outcome)
          .containsExactly("applied", "invalid-value", "too-large", "dangling-reference");
      List<ConsumerRecord<byte[], byte[]>> rejected = sources.site.records("rejected");
      assertThat(rejected.get(0).value()).isEqualTo(Json.bytes(odd));
      assertThat(
              Stream.of("topic", "partition", "offset")
                  .map(part -> TopicReader.header(rejected.get(0), "livefetch-origin-" + part)))
          .containsExactly(sources.topic("events"), "0", "1");
      assertThat(Long.parseLong(TopicReader.header(rejected.get(1), "livefetch-cut-from")))
          .isGreaterThan(900_000);
      assertThat(api.get("/v1/status").ok().objects("sources"))
          .map(source -> source.count("rejected"))
          .containsExactly(0L, 1L, 2L);
      assertThat(api.get("/v1/rejections").body()).contains("\"source\":\"players\"");
      sources.site.stop();

      sources.setModel(MODEL.replace("/worth", "/points"));
      Api mended = sources.site.start();
      for (int run = 0; run < 2; run++) {
        assertThat(Program.run(sources.site.flags("retry", "--source", "goals")).err())
            .contains("only its beginning")
            .doesNotContain("never");
        assertThat(mended.get("/v1/objects/Player/p").ok().map("values"))
            .containsEntry("goals", 4L);
      }
    }
  }

  @Test
  void aSourceThatIsAddedToATopicStartsAtItsOldestCommittedRecordAndTheOtherGoesOn() {
    try (SourceSite sources = new SourceSite(MODEL).create("events", 1);
        Producer<byte[], byte[]> producer =
            new KafkaProducer<>(
                Map.of(
                    "bootstrap.servers", Servers.kafka(), "transactional.id", sources.site.name()),
                new ByteArraySerializer(),
                new ByteArraySerializer())) {
      producer.initTransactions();
      for (boolean commits : List.of(true, false, true, false)) {
        producer.beginTransaction();
        Unchecked.get(() -> producer.send(sources.record("events", "p", GOAL)).get());
        (commits ? (Runnable) producer::commitTransaction : (Runnable) producer::abortTransaction)
            .run();
      }
      Api old = sources.site.start();
      SourceSite.awaitRead(old, 0);

      sources.setModel(
          MODEL
              + "  all: {topic: IN.events, format: json, mutation: {op: upsert, entity: Player, id: all, add: {goals: 1}}}\n");
      Api api = sources.site.start();
      sources.produce("events", "p", GOAL);

      SourceSite.awaitRead(api, 0);
      assertThat(Json.values(api.objects(map("entity", "Player")), "goals"))
          .containsExactly(3L, 3L);
      assertThat(old.get("/v1/status").ok().objects("sources"))
          .as("a process with the earlier file follows")
          .hasSize(4);
    }
  }

  @Test
  void recordsWaitWhileAViewIsFilledAndKeepTheirOrder() {
    try (SourceSite sources = new SourceSite(MODEL).create("players", 1).create("teams", 1)) {
      Api api = sources.site.start();
      sources.row("players", 1, "team", "t", "name", "first");
      api.apply(insert("Player", 2));
      SourceSite.awaitRead(api, 1);

      try (Handle lock = sources.site.connect()) {
        lock.begin();
        lock.execute("LOCK TABLE _backfill IN SHARE MODE");
        api.call("PUT", "/v1/views/late", map("entity", "Player", "properties", List.of("name")))
            .ok();
        sources.row("players", 1, "name", "second");
        sources.row("teams", "t");
        await()
            .atMost(Duration.ofSeconds(30))
            .until(() -> sources.site.number("SELECT count(*) FROM _deferred") == 2);
        lock.rollback();
      }

      SourceSite.awaitRead(api, 0);
      assertThat(api.get("/v1/objects/Player/1/history").ok().objects("events"))
          .map(event -> event.object("object").map("values").get("name"))
          .containsExactly("first", "second");
      sources.site.assertCurrent(api, "late");
    }
  }

  @Test
  void aRowThatMovesToAnotherWritersStoreKeepsAValueThatWasNotSentAgain() {
    try (SourceSite sources =
        new SourceSite(MODEL.replace("entity: Team}", "entity: Team, store: {$from: /club}}"))
            .create("teams", 1)) {
      Api api = sources.site.launchWithPartitions(2).awaitReady();
      Map<String, Object> from = map("club", "a", "id", 1);
      Map<String, Object> to = map("club", "b", "id", 1);
      sources.site.sendTo(0, with(insert("Team", "a/1", "name", "long"), "store", "a"));
      sources.site.sendTo(1, with(insert("Team", "other"), "store", "b"));
      sources.site.results(2);
      ProducerRecord<byte[], byte[]> inserted =
          sources.record(
              "teams",
              to,
              Changes.event("c", null, with(to, "name", "__debezium_unavailable_value")));
      ProducerRecord<byte[], byte[]> deleted =
          sources.record("teams", from, Changes.event("d", from, null));
      inserted.headers().add("__debezium.oldkey", Json.bytes(from));
      deleted.headers().add("__debezium.newkey", Json.bytes(to));

      sources.site.send(List.of(inserted));
      SourceSite.awaitRead(api, 1);
      sources.site.send(List.of(deleted));

      SourceSite.awaitRead(api, 0);
      assertThat(api.get("/v1/objects/Team/b%2F1?store=b").ok().map("values"))
          .containsEntry("name", "long");
      assertThat(api.get("/v1/objects/Team/a%2F1?store=a").status()).isEqualTo(404);
    }
  }
}
