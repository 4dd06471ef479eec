package dev.livefetch.hosted;

import static dev.livefetch.support.Json.insert;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.support.Api;
import dev.livefetch.support.OwnServers;
import dev.livefetch.support.PostgresProxy;
import dev.livefetch.support.Program;
import dev.livefetch.support.Servers;
import dev.livefetch.support.Site;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

/** What callers see while a server is away, and after a failover. */
class OutagesTest {
  private static final String MODEL = "entities: {Note: {}}\nviews: {all: {entity: Note}}";

  @Test
  void ofTwoHostsThePrimaryIsChosen() throws IOException {
    try (OwnServers first = new OwnServers()) {
      first.startPostgres();
      first.crashPostgres();
      Files.createFile(first.folder().resolve("postgres/data/standby.signal"));
      first.startPostgres();
      String both = Servers.jdbcUrl().replace("//", "//127.0.0.1:" + first.postgresPort() + ",");
      try (Site site = new Site(Servers.newName(), MODEL, Servers.kafka(), both)) {
        assertThat(site.serve().apply(insert("Note", "n")).count("seq")).isEqualTo(1);
      }
    }
  }

  @Test
  void aStreamThatIsOpenedWhilePostgresIsDownTellsABrowserToComeBack() throws IOException {
    try (Site site = new Site(MODEL)) {
      PostgresProxy proxy = site.proxyPostgres();
      Api api = site.start();
      proxy.close();

      Api.Reply reply = api.withHeader("Accept", "text/event-stream").get("/v1/views/all/stream");
      assertThat(reply.status()).isEqualTo(200);
      assertThat(reply.type()).startsWith("text/event-stream");
      assertThat(reply.body()).startsWith("retry: ").contains("PostgreSQL").doesNotContain("data:");
      await().untilAsserted(() -> assertThat(api.get(kubernetesProbe()).status()).isEqualTo(503));
      Program.Run status = Program.run("status", "--url", api.url());
      assertThat(status.status()).isEqualTo(1);
      assertThat(status.out()).contains("PostgreSQL", "being filled is not known");
    }
  }

  @Test
  void aProcessThatCanReadStaysInTheKubernetesServiceWhileKafkaIsDown() throws IOException {
    try (OwnServers servers = new OwnServers()) {
      servers.startKafka(settings -> settings);
      try (Site site = new Site(Servers.newName(), MODEL, servers.kafka(), Servers.jdbcUrl())) {
        Api api = site.start();
        api.apply(insert("Note", "n"));
        servers.stopKafka();
        await().atMost(Duration.ofSeconds(30)).until(() -> api.problems().contains("Kafka"));

        assertThat(api.get(kubernetesProbe()).status()).isEqualTo(200);
        assertThat(api.get("/v1/objects/Note/n").status()).isEqualTo(200);
        assertThat(api.get("/health/readiness").status()).isEqualTo(503);
        assertThat(api.metric("livefetch_ready")).as("what the alert watches").isZero();
        Program.Run status = Program.run("status", "--url", api.url());
        assertThat(status.status()).isEqualTo(1);
        assertThat(status.out()).contains("Kafka").containsPattern("\n0 +1 +\\? +\\?\n");
      }
    }
  }

  private static String kubernetesProbe() throws IOException {
    return Pattern.compile("readinessProbe:\\s+httpGet: \\{path: ([^,]+)")
        .matcher(Files.readString(Path.of("../deploy/kubernetes/livefetch.yaml")))
        .results()
        .findFirst()
        .orElseThrow()
        .group(1);
  }
}
