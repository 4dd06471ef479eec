package dev.livefetch.delivery;

import static dev.livefetch.support.Json.bytes;
import static dev.livefetch.support.Json.ids;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.values;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.support.Api;
import dev.livefetch.support.FreePorts;
import dev.livefetch.support.Json;
import dev.livefetch.support.PostgresProxy;
import dev.livefetch.support.Program;
import dev.livefetch.support.Servers;
import dev.livefetch.support.Site;
import dev.livefetch.support.TopicReader;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.kafka.clients.admin.NewPartitions;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.jdbi.v3.core.Handle;
import org.junit.jupiter.api.Test;

class RecoveryTest {
  private static final String MODEL =
      """
      entities:
        Note: {attributes: {text: {type: string, default: ""}}}
      views:
        all: {entity: Note}
      """;

  @Test
  void aRecreatedTopicStopsThePartitionEvenWithTheOldOffsetInRange() throws Exception {
    try (Site site = new Site(MODEL)) {
      Api api = site.start();
      api.apply(insert("Note", "old"));
      recreateWithOnePartition(site);
      site.produce(List.of(insert("Note", "a"), insert("Note", "b"), insert("Note", "c")));
      recover(site, api, "was recreated");
      site.results(4);
      assertThat(api.idsWhere("Note", "TRUEPREDICATE")).containsExactly("a", "b", "c", "old");
      site.assertCurrent(api, "all");
    }
  }

  @Test
  void retentionPastTheStoredOffsetStopsThatPartitionAlone() throws Exception {
    try (Site site = new Site(MODEL)) {
      site.launchWithPartitions(2).awaitReady();
      String topic = site.name() + ".mutations";
      BiConsumer<Integer, String> note =
          (partition, id) ->
              site.sendTo(partition, with(insert("Note", id), "store", "s" + partition));
      note.accept(0, "read");
      site.results(1);
      site.stop();
      note.accept(0, "lost");
      note.accept(0, "kept");
      note.accept(1, "elsewhere");
      site.dropBefore(topic, 2);

      Api api = site.launchWithPartitions(2);
      assertThat(site.results(2).get(1).get("status")).isEqualTo("applied");
      await()
          .untilAsserted(
              () ->
                  assertThat(api.get("/prometheus").body())
                      .contains("livefetch_partitions_stopped 1.0"));
      recover(site, api, "offsets 1 to 1 of " + topic + " were deleted unread");
      site.results(3);
      assertThat(ids(api.objects(map("entity", "Note", "store", "s0"))))
          .containsExactly("kept", "read");
    }
  }

  @Test
  void aRestoredDatabaseStopsAndThenViewsStartANewEpoch() {
    try (Handle postgres = Servers.sql();
        Site site = new Site(Servers.newName(), MODEL, Servers.kafka(), Servers.jdbcUrl("live"))) {
      postgres.execute("CREATE DATABASE live");
      site.start().apply(insert("Note", "before"));
      site.stop();
      postgres.execute("CREATE DATABASE backup TEMPLATE live");
      Api first = site.start();
      first.apply(insert("Note", "after"));
      first.call("PUT", "/v1/views/all", map("entity", "Note", "sort", "-id")).ok();
      assertThat(first.get("/v1/views/all").ok().count("epoch")).isEqualTo(2);
      first.call("PUT", "/v1/views/extra", map("entity", "Note")).ok();
      first.apply(insert("Note", "later"));
      site.stop();

      site.setJdbcUrl(Servers.jdbcUrl("backup"));
      Api api = site.launch();
      recover(site, api, "the database is behind what was published");
      api.apply(insert("Note", "new"));
      assertThat(api.idsWhere("Note", "TRUEPREDICATE"))
          .containsExactly("after", "before", "later", "new");
      site.assertCurrent(api, "all");
      assertThat(site.followers("all", false).get("default").epoch())
          .as("above the epoch that the backup never saw")
          .isEqualTo(3);
      api.call("PUT", "/v1/views/extra", map("entity", "Note")).ok();
      assertThat(api.get("/v1/views/extra").ok().count("epoch"))
          .as("of a view that was made after the backup, and is made again")
          .isGreaterThan(2);
    }
  }

  @Test
  void retentionIsNoticedOnAPartitionThatNeverHadARecord() throws Exception {
    try (Site site = new Site(MODEL)) {
      site.start();
      site.stop();
      site.produce(List.of(insert("Note", "lost"), insert("Note", "kept")));
      site.dropBefore(site.name() + ".mutations", 1);
      Api api = site.launch();
      recover(site, api, "offsets 0 to 0 of " + site.name() + ".mutations were deleted unread");
      site.results(1);
      assertThat(api.idsWhere("Note", "TRUEPREDICATE")).containsExactly("kept");
    }
  }

  @Test
  void aRecordOnItsWayToAPartitionThatARecreatedTopicLacksStillArrives() throws Exception {
    try (Site site = new Site(MODEL)) {
      PostgresProxy proxy = site.proxyPostgres();
      Program service = site.spawn(FreePorts.next(), "--partitions", "2").awaitOutput("Ready");
      site.sendTo(1, insert("Note", "home"));
      site.results(1);
      proxy.arm(PostgresProxy.Mishap.ANSWER_WITHHELD);
      site.sendTo(0, insert("Note", "stray"));
      proxy.awaitMishap();
      service.kill();
      recreateWithOnePartition(site);
      Api api = site.launch();
      recover(site, api, "was recreated");
      site.results(2);
      assertThat(api.idsWhere("Note", "TRUEPREDICATE")).containsExactly("home", "stray");
    }
  }

  @Test
  void aDryRunNamesMissingTopicsAndCreatesNone() throws Exception {
    try (Site site = new Site(MODEL)) {
      site.start().apply(insert("Note", "old"));
      site.stop();
      List<String> gone = List.of(site.name() + ".mutations", site.name() + ".progress");
      site.admin().deleteTopics(gone).all().get();
      await().until(() -> Collections.disjoint(site.admin().listTopics().names().get(), gone));
      assertThat(Program.run(site.flags("recover", "--dry-run")).out())
          .contains(
              gone.get(0) + " is missing",
              gone.get(1) + " is missing",
              "was recreated",
              "Nothing was changed");
      assertThat(site.admin().listTopics().names().get()).doesNotContainAnyElementsOf(gone);
      assertThat(Program.run(site.flags("recover", "--yes")).out()).contains("Recovered");
      site.start().apply(insert("Note", "new"));
    }
  }

  @Test
  void javaAndLibrdkafkaWriteOneStoreInOrderWhilePartitionsAreAdded() throws Exception {
    Site.assumeKcat();
    try (Site site =
        new Site("entities: {Counter: {attributes: {n: {type: integer, default: 0}}}}")) {
      site.launchWithPartitions(2).awaitReady();
      String topic = site.name() + ".mutations";
      List<String> stores = IntStream.range(0, 12).mapToObj(n -> "s" + n).toList();
      int steps = 150;
      for (int round = 0; round < 3; round++) {
        int first = round * steps;
        Function<String, List<Map<String, Object>>> counting =
            client ->
                IntStream.range(first, first + steps)
                    .boxed()
                    .flatMap(
                        n ->
                            stores.stream()
                                .map(
                                    store ->
                                        op(
                                            "upsert",
                                            "Counter",
                                            "id",
                                            client,
                                            "add",
                                            map("n", 1),
                                            "if",
                                            "n == " + n,
                                            "store",
                                            store)))
                    .toList();
        site.produce(counting.apply("java"));
        site.produceWithKcat(
            counting.apply("kcat").stream()
                .map(mutation -> mutation.get("store") + "|" + JsonOutput.text(mutation)),
            "-K",
            "|");
        if (round == 0) {
          // The backlog that builds up while nothing runs is what a new partition could overtake.
          site.stop();
        } else if (round == 1) {
          site.admin().createPartitions(Map.of(topic, NewPartitions.increaseTo(4))).all().get();
        }
      }
      Api api = site.start();
      assertThat(site.results(3 * 2 * steps * stores.size()))
          .map(Json::outcome)
          .containsOnly("applied");
      site.admin().createPartitions(Map.of(topic, NewPartitions.increaseTo(8))).all().get();

      await()
          .atMost(Duration.ofSeconds(60))
          .until(() -> api.get("/health/readiness").json().list("partitions").size() == 8);
      site.send(
          IntStream.range(0, 8)
              .mapToObj(
                  partition ->
                      new ProducerRecord<byte[], byte[]>(
                          topic,
                          partition,
                          null,
                          bytes(
                              op(
                                  "upsert",
                                  "Counter",
                                  "id",
                                  "late",
                                  "add",
                                  map("n", 1),
                                  "store",
                                  "s0"))))
              .toList());
      site.results(3 * 2 * steps * stores.size() + 8);
      assertThat(
              values(
                  api.objects(map("entity", "Counter", "stores", stores, "where", "id != 'late'")),
                  "n"))
          .hasSize(2 * stores.size())
          .containsOnly(3L * steps);
      assertThat(api.get("/v1/objects/Counter/late?store=s0").ok().map("values"))
          .containsEntry("n", 8L);
      assertThat(site.records("mutations"))
          .filteredOn(record -> TopicReader.header(record, "livefetch-origin") != null)
          .as("forwarded records")
          .isNotEmpty();
    }
  }

  @Test
  void aMirroredTopicIsResumedAtTheOffsetsThatAreKeptOrGiven() throws Exception {
    try (Site site = new Site("entities: {Counter: {attributes: {n: integer}}}")) {
      List<Object> three =
          Collections.nCopies(3, op("upsert", "Counter", "id", "c", "add", map("n", 1)));
      site.start();
      site.produce(three);
      site.results(3);
      site.stop();

      recreateWithOnePartition(site);
      site.produce(three.subList(0, 2));
      assertThat(Program.run(site.flags("recover", "--dry-run")).out())
          .contains("a second time", "--keep-offsets", "--offsets");
      assertThat(Program.run(site.flags("recover", "--keep-offsets")).err())
          .as("a mirror that is behind")
          .contains("offset 3", "0 to 2");
      site.produce(three.subList(0, 2));
      assertThat(Program.run(site.flags("recover", "--yes", "--keep-offsets")).out())
          .contains("go on from offset 3", "Recovered");
      site.start();
      site.results(4);
      site.stop();

      recreateWithOnePartition(site);
      site.produce(three);
      assertThat(Program.run(site.flags("recover", "--offsets", "7=0")).err())
          .contains("no partition 7");
      assertThat(Program.run(site.flags("recover", "--yes", "--offsets", "0=2")).out())
          .contains("go on from offset 2", "Recovered");
      Api api = site.start();
      assertThat(api.apply(three.get(0)).count("seq")).isEqualTo(6);
    }
  }

  @Test
  void aZeroTopicIdMeansUnknownAndIsReplacedOnceTheBrokerHasOne() {
    try (Site site = new Site(MODEL)) {
      site.start().apply(insert("Note", "old"));
      site.stop();
      site.sql("UPDATE _partitions SET topic_id = 'AAAAAAAAAAAAAAAAAAAAAA'");
      assertThat(Program.run(site.flags("recover", "--dry-run")).out())
          .contains("Nothing needs recovering");
      assertThat(site.start().apply(insert("Note", "new")).count("seq")).isEqualTo(2);
      assertThat(
              site.number("SELECT count(*) FROM _partitions WHERE topic_id LIKE 'AAAAAAAAAAAA%'"))
          .isZero();
    }
  }

  private static void recreateWithOnePartition(Site site) throws Exception {
    String topic = site.name() + ".mutations";
    site.admin().deleteTopics(List.of(topic)).all().get();
    await()
        .ignoreExceptions()
        .until(
            () ->
                site.admin().listTopics().names().get().contains(topic)
                    || site.admin()
                            .createTopics(List.of(new NewTopic(topic, 1, (short) 1)))
                            .all()
                            .get()
                        == null);
  }

  private static void recover(Site site, Api api, String cause) {
    await()
        .atMost(Duration.ofSeconds(60))
        .untilAsserted(
            () ->
                assertThat(api.problems())
                    .contains("partition 0 is stopped", cause, "livefetch recover"));
    assertThat(Program.run(site.flags("recover", "--dry-run")).out())
        .contains(cause, "Recovery will", "Nothing was changed");
    assertThat(api.problems()).contains(cause);
    assertThat(Program.run(site.flags("recover", "--yes")).out()).contains("Recovered");
    api.awaitReady();
  }
}
