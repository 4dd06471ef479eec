package dev.livefetch.history;

import static dev.livefetch.support.Json.erase;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.with;
import static dev.livefetch.support.Tables.holding;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.postgres.system.StorageFormat;
import dev.livefetch.support.Api;
import dev.livefetch.support.Program;
import dev.livefetch.support.Servers;
import dev.livefetch.support.Site;
import dev.livefetch.support.TopicReader;
import dev.livefetch.support.Traces;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import org.jdbi.v3.core.Handle;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Each released format has a dump, and the answers that its build gave. Neither may ever change,
 * but an answer can gain fields.
 */
class StorageFormatsTest {
  private static final Path FORMATS = Path.of("src/test/resources/formats");

  static IntStream formats() {
    return IntStream.rangeClosed(1, StorageFormat.CURRENT);
  }

  @ParameterizedTest
  @MethodSource("formats")
  void aDumpOpensWhole(int format) throws Exception {
    restore(format);
    try (Site site = site(format)) {
      assertThat(check(site))
          .contains(
              format < StorageFormat.CURRENT
                  ? "upgrade the storage format from " + format + " to " + StorageFormat.CURRENT
                  : "needs no migration");
      Api api = site.launch();
      assertThat(Files.readAllLines(FORMATS.resolve(format + ".answers")))
          .isNotEmpty()
          .map(line -> line.split(" ", 2))
          .allSatisfy(
              answer ->
                  assertThat(api.get(answer[0]).ok().all())
                      .containsAllEntriesOf(JsonInput.parseObject(answer[1])));
      assertThat(check(site)).contains("needs no migration");
      assertThat(Program.run(site.flags("verify")).status()).isZero();

      // This Kafka is not the one that the dump was made beside.
      assertThat(Program.run(site.flags("recover", "--yes")).status()).isZero();
      assertThat(
              api.awaitReady()
                  .send(Files.readAllLines(FORMATS.resolve("earlier.jsonl")).get(0))
                  .ok()
                  .get("duplicate"))
          .isEqualTo(true);
      assertThat(site.records("objects.Item"))
          .as("what the outbox held")
          .map(TopicReader::key)
          .containsExactlyInAnyOrder("default/a", "default/b", "other/a");
      assertThat(api.apply(update("Item", "a", "price", 1)).count("seq")).isEqualTo(5);
      Stream.of("all", "defined")
          .forEach(view -> assertThat(site.assertCurrent(api, view)).isPositive());
      if (format >= StorageFormat.WITH_SOURCES) {
        api.send(with(insert("Item", "late", "title", "Parent", "price", 1), "store", "relayed"))
            .ok();
        await()
            .untilAsserted(
                () ->
                    assertThat(api.get("/v1/objects/Item/child?store=relayed").body())
                        .as("the record that waited")
                        .contains("Child"));
      }
    }
  }

  @Test
  void whatTheFirstFormatStoredIsErasedAndErasedAgainAfterItsDumpIsRestored() throws Exception {
    List<String> secrets = List.of("Été", "Summer", "9007199254740993", "\"u1\"");
    restore(1);
    try (Site site = site(1)) {
      assertThat(holding(Traces.inTables(site), secrets)).contains("Item", "_events");
      assertThat(Program.run(site.flags("recover", "--yes")).status()).isZero();
      Api api = site.start();
      api.apply(erase("Item", "a"), erase("Item", "gone"));
      assertErased(site, api, secrets);
      site.stop();
      long published =
          site.records("objects.Item").stream()
              .mapToLong(record -> record.offset() + 1)
              .max()
              .orElseThrow();

      restore(1);
      assertThat(Program.run(site.flags("recover", "--yes")).out()).contains("erase them again");

      assertErased(site, site.start(), secrets);
      assertThat(Traces.inTopic(site, "objects.Item", published)).doesNotContain(secrets);
    }
  }

  private static void assertErased(Site site, Api api, List<String> secrets) {
    await()
        .atMost(Duration.ofMinutes(1))
        .untilAsserted(() -> assertThat(holding(Traces.inTables(site), secrets)).isEmpty());
    await().until(() -> api.get("/v1/objects/Item/b").status() == 200);
    assertThat(
            holding(
                Traces.inRoutes(site, api, List.of("Item/a", "Item/b"), List.of(1L, 3L)), secrets))
        .isEmpty();
    assertThat(api.get("/v1/objects/Item/gone?asOf=3").status()).isEqualTo(404);
    assertThat(api.get("/v1/objects/Item/a?store=other").body()).contains("elsewhere");
    assertThat(Program.run(site.flags("verify")).status()).isZero();
  }

  private static void restore(int format) throws IOException {
    try (Handle sql = Servers.sql();
        InputStream dump =
            new GZIPInputStream(Files.newInputStream(FORMATS.resolve(format + ".sql.gz")))) {
      Servers.runScript(
          sql, "DROP SCHEMA IF EXISTS kept CASCADE; " + new String(dump.readAllBytes(), UTF_8));
    }
  }

  /** The dumps share a name, so its topics go when it closes. */
  private static Site site(int format) throws IOException {
    String sources =
        format < StorageFormat.WITH_SOURCES
            ? ""
            : Files.readString(FORMATS.resolve("sources.yaml"));
    Site site =
        new Site(
            "kept",
            Files.readString(FORMATS.resolve("model.yaml")).replace("name: kept\n", "") + sources,
            Servers.kafka(),
            Servers.jdbcUrl());
    site.own(
        () ->
            site.admin()
                .deleteTopics(
                    site.admin().listTopics().names().get().stream()
                        .filter(topic -> topic.startsWith("kept."))
                        .toList())
                .all()
                .get());
    return site;
  }

  private static String check(Site site) {
    return Program.run("check", site.modelFile().toString(), "--db", Servers.jdbcUrl()).out();
  }
}
