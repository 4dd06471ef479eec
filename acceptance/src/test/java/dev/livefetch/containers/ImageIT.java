package dev.livefetch.containers;

import static dev.livefetch.support.Json.ids;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.outcome;
import static dev.livefetch.support.Json.upsert;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.Site;
import dev.livefetch.support.Unchecked;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.testcontainers.containers.GenericContainer;
import org.testcontainers.containers.Network;
import org.testcontainers.containers.wait.strategy.Wait;
import org.testcontainers.images.builder.ImageFromDockerfile;
import org.testcontainers.kafka.KafkaContainer;
import org.testcontainers.postgresql.PostgreSQLContainer;
import org.testcontainers.utility.MountableFile;

/** The service's own image, beside Kafka and PostgreSQL containers. Without Docker, it fails. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class ImageIT {
  private static final String TOKEN = "a-token-for-the-tests";
  private static final int STORES = 8;
  private static final int ROUND = 1500;
  private static final String MODEL =
      """
      entities:
        Player:
          attributes: {team: string, points: {type: integer, default: 0}}
      views:
        top: {entity: Player, sort: [-points], limit: 5}
        by-team: {entity: Player, sectionBy: team, sort: [-points]}
      """;

  private final Network network = Network.newNetwork();
  private final KafkaContainer kafka =
      new KafkaContainer("apache/kafka:4.4.0")
          .withNetwork(network)
          .withListener("kafka:19092")
          .withEnv("KAFKA_TRANSACTION_STATE_LOG_NUM_PARTITIONS", "1")
          .withStartupTimeout(Duration.ofMinutes(3));
  private final PostgreSQLContainer postgres =
      new PostgreSQLContainer("postgres:17")
          .withNetwork(network)
          .withNetworkAliases("postgres")
          .withCommand("postgres");
  private final ImageFromDockerfile image =
      new ImageFromDockerfile()
          .withFileFromPath("Dockerfile", Path.of("../deploy/Dockerfile"))
          .withFileFromPath(
              "target/livefetch-image.tar", Path.of("../deploy/target/livefetch-image.tar"));
  private final Random random = new Random(1);

  @BeforeAll
  void startServers() {
    postgres.start();
    kafka.start();
  }

  @AfterAll
  void stopServers() {
    List.<AutoCloseable>of(kafka, postgres, network)
        .forEach(resource -> Unchecked.run(resource::close));
  }

  @Test
  void aKilledContainerIsReplacedAndNothingIsLostOrRepeated() throws Exception {
    try (Site site = site("replaced")) {
      GenericContainer<?> first = start(site);
      assertThat(first.execInContainer("id", "-u").getStdout().strip()).isEqualTo("10001");
      assertThat(first.execInContainer("ls", "/opt/livefetch/lib").getStdout())
          .contains("kafka-clients")
          .doesNotContain("kafka_2.13", "embedded");
      assertThat(first.execInContainer("livefetch", "demo").getStderr())
          .contains("no embedded servers");
      play(site);
      site.results(ROUND);
      play(site);
      first.getDockerClient().killContainerCmd(first.getContainerId()).exec();
      play(site);
      assertExact(site, start(site), 3 * ROUND);
    }
  }

  @Test
  void twoReplicasShareThePartitionsAndOneTakesOverOnSigterm() {
    try (Site site = site("replicas")) {
      GenericContainer<?> first = start(site);
      GenericContainer<?> second = start(site);
      await()
          .atMost(Duration.ofMinutes(1))
          .untilAsserted(
              () ->
                  assertThat(List.of(first, second))
                      .allSatisfy(
                          replica ->
                              assertThat(
                                      api(replica).get("/health/readiness").ok().list("partitions"))
                                  .hasSize(2)));
      play(site);
      assertExact(site, first, ROUND);
      play(site);
      first.getDockerClient().stopContainerCmd(first.getContainerId()).withTimeout(40).exec();
      assertThat(first.getCurrentContainerInfo().getState().getExitCodeLong()).isZero();
      play(site);
      assertExact(site, second, 3 * ROUND);
    }
  }

  private Site site(String name) {
    String url =
        "jdbc:postgresql://%s:%d/%s?user=%s&password=%s"
            .formatted(
                postgres.getHost(),
                postgres.getMappedPort(PostgreSQLContainer.POSTGRESQL_PORT),
                postgres.getDatabaseName(),
                postgres.getUsername(),
                postgres.getPassword());
    return new Site(name, MODEL, kafka.getBootstrapServers(), url);
  }

  private GenericContainer<?> start(Site site) {
    GenericContainer<?> service = site.own(new GenericContainer<>(image));
    service
        .withNetwork(network)
        .withExposedPorts(8080)
        .withCopyFileToContainer(
            MountableFile.forHostPath(site.modelFile(), 0b110_100_100), "/model.yaml")
        .withEnv(
            Map.of(
                "LIVEFETCH_MODEL",
                "/model.yaml",
                "LIVEFETCH_KAFKA",
                "kafka:19092",
                "LIVEFETCH_DB",
                "jdbc:postgresql://postgres/" + postgres.getDatabaseName(),
                "LIVEFETCH_DB_USER",
                postgres.getUsername(),
                "LIVEFETCH_DB_PASSWORD",
                postgres.getPassword(),
                "LIVEFETCH_TOKEN",
                "admin=" + TOKEN,
                "LIVEFETCH_PARTITIONS",
                "4",
                "JAVA_OPTS",
                "-Xmx256m -XX:TieredStopAtLevel=1"))
        .withLogConsumer(frame -> System.err.print(frame.getUtf8String()))
        .waitingFor(Wait.forHealthcheck().withStartupTimeout(Duration.ofMinutes(2)))
        .start();
    return service;
  }

  /** Each mutation adds one point. */
  private void play(Site site) {
    site.produce(
        IntStream.range(0, ROUND)
            .mapToObj(
                i ->
                    with(
                        ops(
                            with(
                                upsert(
                                    "Player", random.nextInt(40), "team", "t" + random.nextInt(5)),
                                "add",
                                map("points", 1))),
                        "id",
                        Long.toHexString(random.nextLong()),
                        "store",
                        "s" + i % STORES))
            .toList());
  }

  private static void assertExact(Site site, GenericContainer<?> service, int sent) {
    List<Fields> results = site.results(sent);
    assertThat(results)
        .hasSize(sent)
        .allMatch(result -> outcome(result).equals("applied") && !result.flag("duplicate", true));
    assertThat(ids(results)).doesNotHaveDuplicates();
    assertThat(
            site.followers("by-team", true).values().stream()
                .flatMap(follower -> follower.objects().stream())
                .mapToLong(player -> Fields.of(player).object("values").count("points"))
                .sum())
        .isEqualTo(sent);
    assertThat(site.assertCurrent(api(service), "top")).isEqualTo(STORES);
    assertThat(site.assertCurrent(api(service), "by-team")).isEqualTo(STORES);
  }

  private static Api api(GenericContainer<?> service) {
    return new Api(service.getMappedPort(8080)).withToken(TOKEN);
  }
}
