package dev.livefetch.uptime;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.upsert;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.support.Api;
import dev.livefetch.support.Json;
import dev.livefetch.support.Program;
import dev.livefetch.support.Site;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jdbi.v3.core.Handle;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Long work in one store, or from outside, while other stores are written and read. */
class IsolationTest {
  private static final String MODEL =
      """
      entities:
        Folder:
          relationships: {files: {to: File, many: true, inverse: folder}}
        File:
          attributes: {size: {type: integer, default: 0}}
          relationships: {folder: {to: Folder, inverse: files, optional: true}}
      views:
        small: {entity: File, sort: [size], limit: 2}
      """;

  /** Compares each file with every other of its folder, which takes hours in the store "slow". */
  private static final String ENDLESS = "SUBQUERY(folder.files, $f, $f.size >= size).@count == 0";

  private final Site site = new Site(MODEL);
  private final Executor threads = task -> new Thread(task).start();

  @AfterEach
  void close() {
    site.close();
  }

  @Test
  void aLongFillHoldsUpOnlyItsOwnStoreShowsItselfAndEndsWhenItsViewIsDropped() {
    Api api = site.serve();
    fillSlowStore(api);
    api.call("PUT", "/v1/views/endless", map("entity", "File", "where", ENDLESS)).ok();
    site.produce(IntStream.range(0, 300).mapToObj(n -> with(step(n), "store", "slow")).toList());
    assertGoesOn(api);
    api.get("/v1/views/endless?store=other").ok();
    await()
        .untilAsserted(
            () ->
                assertThat(
                        List.of(
                            api.metric("livefetch_backfill_stores"),
                            api.metric("livefetch_deferred_mutations")))
                    .containsExactly(1.0, 300.0));
    await().until(() -> api.metric("livefetch_backfill_seconds") > 0);
    await()
        .untilAsserted(
            () ->
                assertThat(Program.run("status", "--url", api.url()).out())
                    .contains("Filling endless: 1 store to go, 300 mutations waiting."));

    site.stop();
    Api restarted = site.serve();
    assertGoesOn(restarted);
    assertThat(restarted.call("DELETE", "/v1/views/endless", null).status()).isEqualTo(204);
    assertThat(restarted.send(with(step(300), "store", "slow")).outcome())
        .as("after those that waited, in order")
        .isEqualTo("200 applied");
    await()
        .until(
            () ->
                site.number(
                        "SELECT count(*) FROM pg_stat_activity WHERE state = 'active' AND query"
                            + " LIKE '%count(*) FROM \""
                            + site.name()
                            + "\".%' AND pid <> pg_backend_pid()")
                    == 0);
    assertThat(restarted.metric("livefetch_backfill_stores")).isZero();
    site.assertCurrent(restarted, "small");
  }

  @Test
  void aStoreDoesNotWaitForTheFillsOfThoseBeforeIt() {
    Api api = site.serve();
    site.produce(
        IntStream.range(0, 400)
            .mapToObj(n -> with(insert("File", "f"), "store", "a" + n))
            .toList());
    site.results(400);
    api.send(with(step(0), "store", "z")).ok();
    try (Handle obstacle = site.connect()) {
      // The fill of one of the first stores cannot end while this lasts.
      obstacle.begin().execute("SELECT FROM _stores WHERE store = 'a1' FOR UPDATE");
      api.call("PUT", "/v1/views/all", map("entity", "File")).ok();
      assertThat(api.send(with(step(1), "store", "z")).outcome()).isEqualTo("200 applied");
      api.get("/v1/views/all?store=a99").ok();
      obstacle.rollback();
    }
    site.awaitViews();
    assertThat(site.assertCurrent(api, "all")).isEqualTo(401);
  }

  @Test
  void viewsAndModelsChangeAroundABackupWithoutHoldingAnyoneUp() {
    Api api = site.serve();
    fillSlowStore(api);
    try (Handle backup = site.connect()) {
      backup
          .begin()
          .execute(
              "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; LOCK TABLE _deployment, _views,"
                  + " \"File\", \"Folder\" IN ACCESS SHARE MODE");
      backup.select("SELECT count(*) FROM \"File\"").mapTo(Long.class).one();
      assertThat(
              CompletableFuture.supplyAsync(
                  () -> api.call("DELETE", "/v1/views/small", null).status(), threads))
          .succeedsWithin(Duration.ofSeconds(20))
          .isEqualTo(204);
      api.call("PUT", "/v1/views/large", map("entity", "File", "sort", "-size", "limit", 2)).ok();
      assertGoesOn(api);

      site.setModel(MODEL.replace("type: integer", "type: decimal"));
      CompletableFuture<Api> migrating = CompletableFuture.supplyAsync(site::serve, threads);
      await()
          .atMost(Duration.ofSeconds(20))
          .until(() -> api.metric("livefetch_maintenance_seconds") > 3);
      assertGoesOn(api);
      assertThat(migrating).isNotDone();
      backup.commit();
      assertGoesOn(migrating.join());
    }
    await()
        .atMost(Duration.ofSeconds(30))
        .until(
            () ->
                site.number(
                        "SELECT count(*) FROM pg_indexes WHERE schemaname = current_schema() AND"
                            + " indexdef LIKE '%size%'")
                    == 1);
  }

  @Test
  void anIndexOverALargeTableIsBuiltWhileWritesGoOn() {
    Api api = site.serve();
    site.sql(
        "INSERT INTO \"File\" SELECT 'unseen', n, 'File', 1, n FROM generate_series(1, 200000) AS"
            + " n");
    try (Handle obstacle = site.connect()) {
      // Any way of building an index waits for a transaction that has written to the table.
      obstacle.begin().execute("LOCK TABLE \"File\" IN ROW EXCLUSIVE MODE");
      CompletableFuture<Api.Reply> defining =
          CompletableFuture.supplyAsync(
              () ->
                  api.call(
                      "PUT", "/v1/views/large", map("entity", "File", "sort", "-size", "limit", 2)),
              threads);
      await().until(() -> site.number("SELECT count(*) FROM pg_locks WHERE NOT granted") > 0);
      assertGoesOn(api);
      obstacle.commit();
      defining.join().ok();
    }
    assertThat(
            site.number(
                "SELECT count(*) FROM pg_index WHERE indisvalid AND indrelid ="
                    + " to_regclass('\"File\"') AND pg_get_indexdef(indexrelid) LIKE '%size"
                    + " DESC%'"))
        .isEqualTo(1);
  }

  @Test
  void slowFetchesOfOneStoreLeaveConnectionsForTheOthers() {
    Api api = site.serve();
    fillSlowStore(api);
    assertGoesOn(api);
    List<CompletableFuture<Api.Reply>> slow =
        Stream.generate(
                () ->
                    CompletableFuture.supplyAsync(
                        () ->
                            api.call(
                                "POST",
                                "/v1/fetch?store=slow",
                                map("entity", "File", "where", ENDLESS)),
                        threads))
            .limit(16)
            .toList();
    await()
        .pollDelay(Duration.ofSeconds(1))
        .until(() -> site.number(activeQueries("count(*)", "reader")) >= 4);
    assertGoesOn(api);
    assertThat(slow).as("the slow fetches").noneMatch(CompletableFuture::isDone);
    await()
        .atMost(Duration.ofSeconds(20))
        .until(
            () -> {
              site.number(activeQueries("count(pg_cancel_backend(pid))", "reader"));
              return slow.stream().allMatch(CompletableFuture::isDone);
            });
    assertThat(slow)
        .map(reply -> reply.join().outcome())
        .as("cancelled by an operator")
        .containsOnly("503 unavailable");
  }

  @Test
  void aWritersQueryThatAnOperatorCancelsIsTriedAgain() {
    Api api = site.serve();
    api.apply(insert("File", "f"));
    try (Handle obstacle = site.connect()) {
      obstacle.begin().execute("LOCK TABLE \"File\"");
      site.produce(List.of(op("deleteWhere", "File", "where", "size == 0")));
      await()
          .until(
              () ->
                  site.number(
                          "SELECT count(pg_cancel_backend(pid)) FROM pg_locks WHERE NOT granted")
                      > 0);
      obstacle.commit();
    }
    assertThat(site.results(2)).map(Json::outcome).containsOnly("applied");
  }

  private static String activeQueries(String value, String use) {
    return "SELECT "
        + value
        + " FROM pg_stat_activity WHERE state = 'active' AND application_name = 'livefetch "
        + use
        + "' AND query LIKE '%count(*)%'";
  }

  private static void fillSlowStore(Api api) {
    for (int chunk = 0; chunk < 3; chunk++) {
      api.applyIn(
          "slow",
          Stream.concat(
                  Stream.of(upsert("Folder", "f")),
                  IntStream.range(0, 9000)
                      .mapToObj(n -> op("insert", "File", "values", map("folder", "f", "size", n))))
              .toArray());
    }
  }

  /** A write would be answered as pending, and a read with 503, if either were held up. */
  private static void assertGoesOn(Api api) {
    assertThat(
            api.send(op("upsert", "File", "id", "probe", "add", map("size", 1), "store", "other"))
                .outcome())
        .isEqualTo("200 applied");
    api.get("/v1/objects/File/probe?store=other").ok();
  }

  /** Applies only after exactly that many steps. */
  private static Map<String, Object> step(int earlier) {
    return op("upsert", "File", "id", "counter", "add", map("size", 1), "if", "size == " + earlier);
  }
}
