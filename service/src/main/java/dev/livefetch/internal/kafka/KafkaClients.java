package dev.livefetch.internal.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.text.Unicode;
import dev.livefetch.internal.wire.Actor;
import dev.livefetch.internal.wire.TopicNames;
import java.nio.charset.CharacterCodingException;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.clients.admin.MemberDescription;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.CooperativeStickyAssignor;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.config.SaslConfigs;
import org.apache.kafka.common.errors.GroupIdNotFoundException;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.apache.kafka.common.serialization.ByteArraySerializer;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Makes clients from the operator's settings. Those that the guarantees rest on cannot be
 * overridden.
 */
public final class KafkaClients implements AutoCloseable {
  private static final int TIMEOUT_MILLIS = 15_000;

  private final Map<String, String> settings;
  private final TopicNames topics;
  private final Limits limits;
  private final Admin admin;

  public KafkaClients(Map<String, String> settings, TopicNames topics, Limits limits) {
    this.settings = settings;
    this.topics = topics;
    this.limits = limits;
    allowTokenEndpoint();
    try {
      this.admin =
          Admin.create(
              config(
                  "admin",
                  Map.of(AdminClientConfig.DEFAULT_API_TIMEOUT_MS_CONFIG, timeoutMillis()),
                  Map.of()));
    } catch (KafkaException e) {
      throw new SetupException(
          "cannot use Kafka at " + address() + ": " + SetupException.causeOf(e), e);
    }
  }

  public String address() {
    return settings.getOrDefault(AdminClientConfig.BOOTSTRAP_SERVERS_CONFIG, "");
  }

  public TopicNames topics() {
    return topics;
  }

  public Admin admin() {
    return admin;
  }

  /** The name of the consumer group. */
  public String group() {
    return settings.getOrDefault(ConsumerConfig.GROUP_ID_CONFIG, topics.prefix() + ".writers");
  }

  /** The name of the group that reads the sources' topics. */
  public String sourcesGroup() {
    return settings.getOrDefault(ConsumerConfig.GROUP_ID_CONFIG, topics.prefix()) + ".sources";
  }

  /** A consumer of committed records that is in no group unless {@code fixed} puts it in one. */
  public Consumer<byte[], byte[]> consumer(String role, Map<String, Object> fixed) {
    Map<String, Object> config =
        config(
            role,
            Map.of(
                ConsumerConfig.DEFAULT_API_TIMEOUT_MS_CONFIG,
                TIMEOUT_MILLIS,
                ConsumerConfig.FETCH_MAX_BYTES_CONFIG,
                4 << 20,
                ConsumerConfig.MAX_POLL_RECORDS_CONFIG,
                recordsAtOnce(),
                ConsumerConfig.SESSION_TIMEOUT_MS_CONFIG,
                (int) sessionTimeout().toMillis(),
                ConsumerConfig.HEARTBEAT_INTERVAL_MS_CONFIG,
                1000),
            Map.of(
                ConsumerConfig.ISOLATION_LEVEL_CONFIG,
                "read_committed",
                ConsumerConfig.ENABLE_AUTO_COMMIT_CONFIG,
                false,
                ConsumerConfig.ALLOW_AUTO_CREATE_TOPICS_CONFIG,
                false,
                ConsumerConfig.GROUP_PROTOCOL_CONFIG,
                "classic"));
    config.remove(ConsumerConfig.GROUP_ID_CONFIG);
    config.remove(ConsumerConfig.GROUP_INSTANCE_ID_CONFIG);
    config.putAll(fixed);
    return new KafkaConsumer<>(config, new ByteArrayDeserializer(), new ByteArrayDeserializer());
  }

  /**
   * A static member of a group. One that restarts under the same id gets its partitions back at
   * once.
   */
  public Consumer<byte[], byte[]> member(
      String role, String group, String memberId, String offsetReset) {
    return consumer(
        role,
        Map.of(
            ConsumerConfig.GROUP_ID_CONFIG,
            group,
            ConsumerConfig.GROUP_INSTANCE_ID_CONFIG,
            memberId,
            ConsumerConfig.PARTITION_ASSIGNMENT_STRATEGY_CONFIG,
            CooperativeStickyAssignor.class.getName(),
            ConsumerConfig.AUTO_OFFSET_RESET_CONFIG,
            offsetReset,
            ConsumerConfig.METADATA_MAX_AGE_CONFIG,
            2000));
  }

  /** A static member stays in its group when it closes, unless it says otherwise. */
  public static void leave(Consumer<byte[], byte[]> member) {
    try {
      member.close(
          CloseOptions.groupMembershipOperation(CloseOptions.GroupMembershipOperation.LEAVE_GROUP)
              .withTimeout(Duration.ofSeconds(2)));
    } catch (KafkaException e) {
      LoggerFactory.getLogger(KafkaClients.class).debug("Leaving a consumer group", e);
    }
  }

  /**
   * With a partition, the transactional producer of its outbox.
   *
   * @param spread how many partitions a topic has. Each takes a batch out of the one buffer.
   */
  public Producer<byte[], byte[]> producer(@Nullable Integer partition, int spread) {
    return producer(
        partition == null ? "http" : "outbox-" + partition, partition, spread, Map.of(), Map.of());
  }

  /**
   * With one request in flight, no record can overtake one that fails. Connect's schemas shrink to
   * almost nothing when compressed.
   */
  public Producer<byte[], byte[]> relayProducer(int spread) {
    return producer(
        "relay",
        /* partition= */ null,
        spread,
        Map.of(ProducerConfig.LINGER_MS_CONFIG, 20, ProducerConfig.COMPRESSION_TYPE_CONFIG, "lz4"),
        Map.of(ProducerConfig.MAX_IN_FLIGHT_REQUESTS_PER_CONNECTION, 1));
  }

  private Producer<byte[], byte[]> producer(
      String role,
      @Nullable Integer partition,
      int spread,
      Map<String, Object> defaults,
      Map<String, Object> fixed) {
    int largest =
        Math.max(limits.get(Limit.RECORD_BYTES), limits.get(Limit.MUTATION_BYTES)) + (64 << 10);
    // A quota can hold one request back for most of the time that a transaction may take.
    int throttledMillis = partition == null ? 0 : (int) transactionTimeout().toMillis();
    Map<String, Object> config =
        config(
            role,
            Map.of(
                ProducerConfig.BATCH_SIZE_CONFIG,
                Math.max(32 << 10, (256 << 10) / spread),
                ProducerConfig.LINGER_MS_CONFIG,
                partition == null ? 0 : 20,
                ProducerConfig.MAX_BLOCK_MS_CONFIG,
                Math.max(TIMEOUT_MILLIS, throttledMillis),
                ProducerConfig.DELIVERY_TIMEOUT_MS_CONFIG,
                Math.max(2 * timeoutMillis(), throttledMillis),
                ProducerConfig.BUFFER_MEMORY_CONFIG,
                2L * largest,
                ProducerConfig.RETRY_BACKOFF_MS_CONFIG,
                5,
                // A transaction's first batch is often told to retry, and any that overtook it
                // would be refused and sent again.
                ProducerConfig.MAX_IN_FLIGHT_REQUESTS_PER_CONNECTION,
                partition == null ? 5 : 1),
            Map.of(
                ProducerConfig.ACKS_CONFIG,
                "all",
                ProducerConfig.ENABLE_IDEMPOTENCE_CONFIG,
                true,
                ProducerConfig.MAX_REQUEST_SIZE_CONFIG,
                largest));
    defaults.forEach(
        (name, value) -> config.put(name, settings.containsKey(name) ? settings.get(name) : value));
    config.putAll(fixed);
    config.remove(ProducerConfig.TRANSACTIONAL_ID_CONFIG);
    config.remove(ProducerConfig.PARTITIONER_CLASS_CONFIG);
    config.remove(ProducerConfig.PARTITIONER_IGNORE_KEYS_CONFIG);
    if (partition != null) {
      config.put(ProducerConfig.TRANSACTIONAL_ID_CONFIG, topics.prefix() + ".outbox." + partition);
    }
    return new KafkaProducer<>(config, new ByteArraySerializer(), new ByteArraySerializer());
  }

  /** Throws Kafka's exception for a setting that its producer or its consumer refuses. */
  public void checkSettings() {
    producer(/* partition= */ 0, 1).close(Duration.ZERO);
    consumer("check", Map.of(ConsumerConfig.GROUP_ID_CONFIG, group()))
        .close(CloseOptions.timeout(Duration.ZERO));
  }

  /** After this long, Kafka aborts a transaction of the outbox. */
  public Duration transactionTimeout() {
    return Duration.ofMillis(number(ProducerConfig.TRANSACTION_TIMEOUT_CONFIG, 60_000));
  }

  /** After this long, the consumer group forgets a process that has gone silent. */
  Duration sessionTimeout() {
    return Duration.ofMillis(number(ConsumerConfig.SESSION_TIMEOUT_MS_CONFIG, 10_000));
  }

  /** The processes in the consumer group. There are none before the first has joined. */
  public List<MemberDescription> members() {
    try {
      return result(admin.describeConsumerGroups(List.of(group())).all()).values().stream()
          .flatMap(described -> described.members().stream())
          .toList();
    } catch (GroupIdNotFoundException e) {
      return List.of();
    }
  }

  /** The address from which the member reaches Kafka. */
  public static String hostOf(MemberDescription member) {
    return member.host().replaceFirst("^/", "");
  }

  public TopicDescription describe(String topic) {
    return requireNonNull(result(admin.describeTopics(List.of(topic)).allTopicNames()).get(topic));
  }

  public long offset(TopicPartition partition, OffsetSpec which) {
    return result(admin.listOffsets(Map.of(partition, which)).partitionResult(partition)).offset();
  }

  /** Waits for an answer, and throws Kafka's own exception for a failure. */
  public static <T> T result(Future<T> future) {
    try {
      return future.get();
    } catch (InterruptedException e) {
      throw new InterruptException(e);
    } catch (ExecutionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : new KafkaException(e);
    }
  }

  /** Returns a header's text if it is short, printable ASCII. Any other value counts as absent. */
  public static @Nullable String header(ConsumerRecord<?, ?> record, String name) {
    Header header = record.headers().lastHeader(name);
    if (header == null || header.value() == null || header.value().length > 200) {
      return null;
    }
    String text = new String(header.value(), UTF_8);
    return text.chars().allMatch(c -> c >= ' ' && c <= '~') ? text : null;
  }

  /**
   * The headers that say who sent a mutation. One that cannot be kept is left empty, which the
   * decoder refuses.
   */
  public static Map<String, String> sender(ConsumerRecord<?, ?> record) {
    Map<String, String> sender = Map.of();
    for (String name : InputRecord.SENDER_HEADERS) {
      Header header = record.headers().lastHeader(name);
      if (header != null) {
        sender = new LinkedHashMap<>(sender);
        sender.put(name, textOf(header.value()));
      }
    }
    return sender;
  }

  private static String textOf(byte @Nullable [] header) {
    try {
      String text =
          header == null || header.length > Actor.MAX_HEADER_BYTES ? "" : Unicode.decode(header, 0);
      return Unicode.flaw(text) == null ? text : "";
    } catch (CharacterCodingException e) {
      return "";
    }
  }

  @Override
  public void close() {
    admin.close(Duration.ZERO);
  }

  /**
   * Kafka calls only the token endpoints that a system property lists, to guard programs that take
   * settings from strangers. Here both come from the operator.
   */
  private void allowTokenEndpoint() {
    String endpoint = settings.get(SaslConfigs.SASL_OAUTHBEARER_TOKEN_ENDPOINT_URL);
    if (endpoint != null) {
      System.getProperties()
          .putIfAbsent("org.apache.kafka.sasl.oauthbearer.allowed.urls", endpoint);
    }
  }

  /** A compressed fetch can hold any number of records of the largest size. */
  private int recordsAtOnce() {
    return (int)
        Math.max(
            1,
            Runtime.getRuntime().maxMemory()
                / 8
                / Math.max(limits.get(Limit.RECORD_BYTES), limits.get(Limit.MUTATION_BYTES)));
  }

  /** Kafka refuses a call's time-out that is below that of a single request. */
  private int timeoutMillis() {
    return Math.max(TIMEOUT_MILLIS, number(AdminClientConfig.REQUEST_TIMEOUT_MS_CONFIG, 0));
  }

  /** Leaves it to Kafka's client to refuse what is no number. */
  private int number(String name, int standard) {
    String given = settings.getOrDefault(name, "").strip();
    return given.matches("\\d{1,9}") ? Integer.parseInt(given) : standard;
  }

  private Map<String, Object> config(
      String role, Map<String, Object> defaults, Map<String, Object> fixed) {
    Map<String, Object> config = new HashMap<>(defaults);
    config.put(AdminClientConfig.REQUEST_TIMEOUT_MS_CONFIG, 10_000);
    config.put(AdminClientConfig.ENABLE_METRICS_PUSH_CONFIG, false);
    config.put(AdminClientConfig.METRIC_REPORTER_CLASSES_CONFIG, "");
    config.putAll(settings);
    config.put(
        AdminClientConfig.CLIENT_ID_CONFIG,
        settings.getOrDefault(AdminClientConfig.CLIENT_ID_CONFIG, "livefetch")
            + "-"
            + role
            + "-"
            + Fingerprint.shortHex(UUID.randomUUID().toString()));
    config.putAll(fixed);
    return config;
  }
}
