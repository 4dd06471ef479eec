package dev.livefetch.hosted;

import static dev.livefetch.support.Json.bytes;
import static dev.livefetch.support.Json.erase;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.support.Api;
import dev.livefetch.support.OwnServers;
import dev.livefetch.support.Servers;
import dev.livefetch.support.Site;
import dev.livefetch.support.Unchecked;
import java.io.IOException;
import java.time.Duration;
import java.util.Base64;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.common.quota.ClientQuotaAlteration;
import org.apache.kafka.common.quota.ClientQuotaEntity;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.apache.kafka.server.policy.AlterConfigPolicy;
import org.apache.kafka.server.policy.CreateTopicPolicy;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;

/**
 * A broker that is set up as other people set theirs: compacting by default, with a policy and
 * quotas.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class HostedKafkaTest {
  private static final String MODEL =
      """
      entities:
        Page: {attributes: {text: string}}
        Note: {publish: false, attributes: {n: {type: integer, default: 0}, text: {type: string, default: ""}}}
      views:
        all: {entity: Note}
      """;

  private final OwnServers servers = new OwnServers();

  /** Each rule holds for the models whose name starts with a word. */
  public static final class Policy implements CreateTopicPolicy {
    @Override
    public void validate(CreateTopicPolicy.RequestMetadata topic) {
      Map<String, String> configs = topic.configs();
      long segmentBytes = Long.parseLong(configs.getOrDefault("segment.bytes", "1073741824"));
      if (topic.topic().startsWith("cloud")
          && (segmentBytes < 50 << 20 || !Objects.equals(topic.replicationFactor(), (short) 1))) {
        throw new PolicyViolationException(
            "segments must be 50 MiB or more, and the replication factor given");
      }
      if (topic.topic().startsWith("strict")
          && !configs.keySet().equals(Set.of("cleanup.policy"))) {
        throw new PolicyViolationException("only cleanup.policy can be set");
      }
    }

    @Override
    public void configure(Map<String, ?> settings) {}

    @Override
    public void close() {}
  }

  /** Lets no topic of the model "locked" be given a setting of time. */
  public static final class Lock implements AlterConfigPolicy {
    @Override
    public void validate(AlterConfigPolicy.RequestMetadata change) {
      if (change.resource().name().startsWith("locked")
          && change.configs().keySet().stream().anyMatch(name -> name.endsWith(".ms"))) {
        throw new PolicyViolationException("ask the platform team");
      }
    }

    @Override
    public void configure(Map<String, ?> settings) {}

    @Override
    public void close() {}
  }

  @BeforeAll
  void start() throws IOException {
    servers.startKafka(
        settings -> {
          settings.putAll(
              Map.of(
                  "log.cleanup.policy",
                  "compact",
                  "create.topic.policy.class.name",
                  Policy.class.getName(),
                  "alter.config.policy.class.name",
                  Lock.class.getName(),
                  "log.retention.check.interval.ms",
                  "300000",
                  "transaction.abort.timed.out.transaction.cleanup.interval.ms",
                  "500"));
          if (!Boolean.getBoolean("slowQuota")) {
            settings.put("quota.window.num", "2");
          }
          return settings;
        });
  }

  @AfterAll
  void close() throws IOException {
    servers.close();
  }

  @Test
  void topicsGetTheirOwnPolicyAndOneThatIsCompactedLaterIsRefusedByName() throws Exception {
    try (Site site = site("compacting")) {
      Api api = site.serve();
      assertThat(
              Stream.of("mutations", "results", "rejected", "views.all", "progress")
                  .map(topic -> site.setting(topic, "cleanup.policy")))
          .containsExactly("delete", "delete", "delete", "delete", "compact");

      site.configure("mutations", "cleanup.policy", "compact,delete");
      await()
          .atMost(Duration.ofSeconds(30))
          .untilAsserted(
              () ->
                  assertThat(api.problems())
                      .contains("is stopped", "compacting.mutations", "cleanup.policy"));
      site.configure("mutations", "cleanup.policy", "delete");
      api.awaitReady().apply(insert("Note", "n"));

      site.admin()
          .createTopics(List.of(new NewTopic("compacting.views.late", 1, (short) 1)))
          .all()
          .get();
      assertThat(api.call("PUT", "/v1/views/late", map("entity", "Note")).body())
          .contains("compacting.views.late", "cleanup.policy");
      site.stop();
      site.configure("views.all", "cleanup.policy", "compact");
      assertThat(site.refusal()).contains("compacting.views.all", "cleanup.policy");
    }
  }

  @Test
  void itStartsUnderAPolicyOnSegmentsAndReplication() {
    try (Site site = site("cloud")) {
      assertThat(site.refusal("--replication-factor", "3"))
          .contains("cloud.", "--replication-factor");
      site.serve("--replication-factor", "1").apply(insert("Note", "n"));
      assertThat(Long.parseLong(site.setting("progress", "segment.bytes")))
          .as("as small as the policy lets it be")
          .isLessThan(200 << 20);
    }
  }

  @Test
  void whereTheSizeOfRecordsCannotBeSetTheBrokersOwnIsKeptTo() {
    try (Site site = site("strict")) {
      Api api = site.serve();
      api.apply(insert("Page", "p", "text", "x".repeat(520_000)));
      assertThat(
              api.send(update("Page", "p", "text", "y".repeat(520_000)))
                  .json()
                  .object("error")
                  .string("message"))
          .contains("record-bytes (1048588)");
    }
  }

  @Test
  void aBoundOnErasureThatKafkaCannotKeepIsRefusedWithTheTopicAndTheSetting() {
    try (Site site = site("locked")) {
      site.setModel("erasure: {within: 5m}\n" + MODEL);
      assertThat(site.refusal())
          .contains("locked.mutations", "log.retention.check.interval.ms=300000", "at least 10m");

      site.setModel("erasure: {within: 1d}\n" + MODEL);
      assertThat(site.refusal())
          .contains("ask the platform team")
          .containsPattern("locked.results needs .*retention.ms=\\d+")
          .containsPattern("locked.objects.Page needs .*max.compaction.lag.ms=\\d+");

      site.setModel(MODEL);
      assertThat(site.serve().apply(insert("Note", "n"), erase("Note", "n")).string("status"))
          .isEqualTo("applied");
    }
  }

  /**
   * With {@code -DslowQuota=true} it takes minutes: 64 KB a second, under Kafka's own time-outs.
   */
  @Test
  void outputThatAQuotaHoldsUpForLongerThanATransactionMayLastIsPublished() throws Exception {
    boolean slow = Boolean.getBoolean("slowQuota");
    try (Site site = site("quota")) {
      Api api = site.serve("--kafka-option", "transaction.timeout.ms=" + (slow ? 60_000 : 4000));
      site.produce(
          IntStream.range(0, 20).mapToObj(n -> insert("Note", n, "text", randomText(n))).toList());
      site.results(20);
      setQuota(site, slow ? 64_000.0 : 800_000.0);
      try {
        site.produce(List.of(op("updateWhere", "Note", "where", "n == 0", "add", map("n", 1))));
        await()
            .atMost(Duration.ofSeconds(slow ? 280 : 60))
            .ignoreExceptions()
            .pollInterval(Duration.ofSeconds(1))
            .until(
                () ->
                    api.get("/v1/views/all").ok().count("version") == 21
                        && api.metric("livefetch_outbox_age_seconds") == 0
                        && api.problems().isEmpty()
                        && site.records("results").size() == 21);
      } finally {
        setQuota(site, null);
      }
      assertThat(site.assertCurrent(api, "all")).isEqualTo(1);
      assertThat(site.number("SELECT owner_epoch FROM _partitions")).as("sessions").isEqualTo(1);
    }
  }

  @Test
  void theLagCountsMutationsBehindAnOpenTransaction() {
    try (Site site = new Site(MODEL)) {
      Api api = site.start();
      Producer<byte[], byte[]> dying =
          new KafkaProducer<>(
              Map.of("bootstrap.servers", site.kafka(), "transactional.id", site.name()),
              new ByteArraySerializer(),
              new ByteArraySerializer());
      site.own(() -> dying.close(Duration.ZERO));
      dying.initTransactions();
      dying.beginTransaction();
      Unchecked.get(
          dying.send(
                  new ProducerRecord<>(site.name() + ".mutations", bytes(insert("Note", "never"))))
              ::get);
      site.produce(Collections.nCopies(2000, op("upsert", "Note", "id", "n", "add", map("n", 1))));
      await().untilAsserted(() -> assertThat(api.metric("livefetch_input_lag")).isEqualTo(2001));

      dying.abortTransaction();
      site.results(2000);
      await().untilAsserted(() -> assertThat(api.metric("livefetch_input_lag")).isZero());
    }
  }

  private Site site(String name) {
    return new Site(name, MODEL, servers.kafka(), Servers.jdbcUrl());
  }

  /** 400 KB that compression does not shrink. */
  private static String randomText(int seed) {
    byte[] noise = new byte[300_000];
    new Random(seed).nextBytes(noise);
    return Base64.getEncoder().encodeToString(noise);
  }

  private static void setQuota(Site site, Double bytesPerSecond) throws Exception {
    ClientQuotaEntity everyClient =
        new ClientQuotaEntity(Collections.singletonMap(ClientQuotaEntity.CLIENT_ID, null));
    site.admin()
        .alterClientQuotas(
            List.of(
                new ClientQuotaAlteration(
                    everyClient,
                    List.of(new ClientQuotaAlteration.Op("producer_byte_rate", bytesPerSecond)))))
        .all()
        .get();
  }
}
