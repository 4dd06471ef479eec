package dev.livefetch.history;

import static dev.livefetch.support.Json.update;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.access.AccessSettings;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.postgres.system.StorageFormat;
import dev.livefetch.support.Api;
import dev.livefetch.support.Program;
import dev.livefetch.support.Servers;
import dev.livefetch.support.Site;
import dev.livefetch.support.TopicReader;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import org.jdbi.v3.core.Handle;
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
    try (Handle sql = Servers.sql();
        InputStream dump =
            new GZIPInputStream(Files.newInputStream(FORMATS.resolve(format + ".sql.gz")))) {
      Servers.runScript(
          sql, "DROP SCHEMA IF EXISTS kept CASCADE; " + new String(dump.readAllBytes(), UTF_8));
    }
    try (Site site =
        new Site(
            "kept",
            Files.readString(FORMATS.resolve("model.yaml")).replace("name: kept\n", ""),
            Servers.kafka(),
            Servers.jdbcUrl())) {
      assertThat(check(site))
          .contains(
              format < StorageFormat.CURRENT
                  ? "upgrade the storage format from " + format + " to " + StorageFormat.CURRENT
                  : "needs no migration");
      Api api = site.launch(Map.of(), Limits.DEFAULT, AccessSettings.NONE, 1);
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
      site.stop();
      site.admin()
          .deleteTopics(
              site.admin().listTopics().names().get().stream()
                  .filter(topic -> topic.startsWith("kept."))
                  .toList())
          .all()
          .get();
    }
  }

  private static String check(Site site) {
    return Program.run("check", site.modelFile().toString(), "--db", Servers.jdbcUrl()).out();
  }
}
