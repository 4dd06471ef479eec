package dev.livefetch.history;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.parse;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.upsert;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.Follower;
import dev.livefetch.support.Program;
import dev.livefetch.support.Servers;
import dev.livefetch.support.Site;
import dev.livefetch.support.TopicReader;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Views and models that change under a running service. */
class LiveChangesTest {
  private static final String MODEL =
      """
      entities:
        Task:
          attributes: {rank: integer, kind: string, text: {type: string, default: ""}}
      views:
        first: {entity: Task, sort: [rank], limit: 3}
      """;

  private final Site site = new Site(MODEL);
  private final Random random = new Random(1);

  @AfterEach
  void close() {
    site.close();
  }

  @Test
  void aViewDefinedAndChangedMidStreamGivesFollowersExactlyAFreshFetch() {
    Api api = site.start();
    site.produce(changes(300));
    site.results(300);
    CompletableFuture<?> stream =
        CompletableFuture.runAsync(
            () -> IntStream.range(0, 60).forEach(round -> site.produce(changes(50))));
    api.call(
            "PUT",
            "/v1/views/late",
            map(
                "entity",
                "Task",
                "where",
                "kind == $kind",
                "sectionBy",
                "rank",
                "limit",
                7,
                "offset",
                1))
        .ok();
    stream.join();
    site.results(3300);
    api.get("/v1/views/late?var.kind=k0&store=a").ok();
    assertThat(site.assertCurrent(api, "late")).isEqualTo(2 * 5);

    Map<String, Object> changed =
        map("entity", "Task", "where", "kind == $kind AND kind != 'k0'", "sectionBy", "kind");
    assertThat(
            Stream.of(changed, changed)
                .map(view -> api.call("PUT", "/v1/views/late", view).ok().count("epoch")))
        .containsExactly(2L, 2L);
    api.apply(insert("Task", "new-store", "rank", 1, "kind", "k1"));
    assertThat(site.assertCurrent(api, "late")).isEqualTo(2 * 5 + 1);
    assertThat(site.followers("late", true).get("a/{\"kind\":\"k0\"}"))
        .as("an instance that had objects")
        .satisfies(
            emptied ->
                assertThat(List.of(emptied.epoch(), emptied.version())).containsExactly(2L, 1L));

    site.stop();
    Api restarted = site.start();
    restarted.apply(update("Task", "new-store", "rank", 2));
    assertThat(site.followers("late", true).get("default/{\"kind\":\"k1\"}"))
        .satisfies(
            kept -> assertThat(List.of(kept.epoch(), kept.version())).containsExactly(2L, 2L));
    assertThat(site.followers("first", false).values())
        .allSatisfy(unchanged -> assertThat(unchanged.epoch()).isEqualTo(1));

    assertThat(restarted.call("DELETE", "/v1/views/late", null).status()).isEqualTo(204);
    assertThat(restarted.get("/v1/views/late?var.kind=k1").outcome()).isEqualTo("404 not-found");
    assertThat(restarted.call("PUT", "/v1/views/late", changed).ok().count("epoch")).isEqualTo(3);
  }

  @Test
  void aLargeViewOpensInPartsAndItsSnapshotIsOfOneVersionWhileWritesGoOn() {
    Api api = site.start();
    site.produce(
        IntStream.range(0, 20)
            .mapToObj(
                chunk ->
                    with(
                        ops(
                            IntStream.range(0, 1000)
                                .mapToObj(
                                    n ->
                                        insert(
                                            "Task",
                                            chunk * 1000 + n,
                                            "rank",
                                            n,
                                            "kind",
                                            "k" + n % 5,
                                            "text",
                                            "x".repeat(200)))
                                .toArray()),
                        "store",
                        "a"))
            .toList());
    site.results(20);
    api.call("PUT", "/v1/views/all", map("entity", "Task", "sectionBy", "kind", "sort", "rank"))
        .ok();
    AtomicBoolean writing = new AtomicBoolean(true);
    CompletableFuture<Integer> writer =
        CompletableFuture.supplyAsync(
            () -> {
              int sent = 0;
              for (; writing.get(); sent += 2) {
                site.produce(changes(2));
              }
              return sent;
            });
    site.reader("results")
        .readUntil(() -> site.number("SELECT count(*) FROM _outcomes") > 40, record -> {});
    Follower follower = Follower.of(true, api.get("/v1/views/all?store=a").ok());
    writing.set(false);
    site.results(20 + writer.join());

    long snapshotVersion = follower.version();
    List<Fields> parts =
        site.records("views.all").stream()
            .filter(record -> TopicReader.key(record).equals("a"))
            .map(record -> parse(record.value()))
            .toList();
    parts.stream()
        .filter(part -> part.count("version") > snapshotVersion)
        .forEach(follower::accept);
    assertThat(parts.get(0).count("parts")).isGreaterThan(8);
    assertThat(follower.version()).isGreaterThan(snapshotVersion);
    assertThat(follower.sections())
        .isEqualTo(
            api.expected(
                map(
                    "entity",
                    "Task",
                    "sectionBy",
                    "kind",
                    "sort",
                    "rank",
                    "store",
                    "a",
                    "batchSize",
                    10_000)));
    site.assertCurrent(api, "all");
  }

  @Test
  void aProcessWithAnOutdatedModelStopsAndSaysWhyAndANewOneTakesOver() {
    Api old = site.start();
    old.apply(insert("Task", "t", "rank", 1, "kind", "k"));
    site.setModel(
        MODEL.replace("rank: integer", "rank: decimal, done: {type: boolean, default: false}"));
    Program.Run plan = Program.run("check", site.modelFile().toString(), "--db", Servers.jdbcUrl());
    assertThat(plan.out())
        .contains(
            "add Task.done",
            "widen Task.rank from integer to decimal",
            "start a new epoch of the view first");
    assertThat(old.problems()).as("planning changes nothing").isEmpty();

    Api current = site.start();
    current.apply(update("Task", "t", "done", true));
    await()
        .untilAsserted(
            () -> assertThat(old.problems()).contains("this process's model is outdated"));
    assertThat(old.get("/v1/objects/Task/t").outcome()).isEqualTo("503 unavailable");
    site.assertCurrent(current, "first");
  }

  @Test
  void rebuildBesideAWriterLosesNothingAndCanPublishTheObjectsAgain() {
    Api api = site.start();
    site.produce(changes(2000));
    assertThat(Program.run(site.flags("rebuild")).out())
        .isEqualTo("State equals the log already.\n");
    site.results(2000);
    int published = site.records("objects.Task").size();
    assertThat(Program.run(site.flags("rebuild", "--republish")).status()).isZero();
    List<Object> current = api.rows(map("entity", "Task", "stores", List.of("a", "b")));
    await()
        .untilAsserted(
            () -> assertThat(site.records("objects.Task")).hasSize(published + current.size()));
    assertThat(
            site.records("objects.Task").stream()
                .skip(published)
                .map(record -> parse(record.value()))
                .<Object>map(event -> with(event.map("object"), "store", event.get("store"))))
        .containsExactlyInAnyOrderElementsOf(current);
    assertThat(site.followers("first", false).get("a").epoch()).isEqualTo(1);
    site.assertCurrent(api, "first");
  }

  private List<Map<String, Object>> changes(int count) {
    return Stream.generate(
            () ->
                with(
                    upsert(
                        "Task",
                        random.nextInt(100),
                        "rank",
                        random.nextInt(10),
                        "kind",
                        "k" + random.nextInt(5)),
                    "store",
                    random.nextBoolean() ? "a" : "b"))
        .limit(count)
        .toList();
  }
}
