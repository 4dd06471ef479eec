package dev.livefetch.internal.kafka;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Collectors.joining;

import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.value.Durations;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.apache.kafka.clients.admin.AlterConfigOp;
import org.apache.kafka.clients.admin.AlterConfigsOptions;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.config.TopicConfig;
import org.apache.kafka.common.errors.ApiException;
import org.apache.kafka.common.errors.RetriableException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Sets topics up so that Kafka has removed an erased value from its disks by {@code
 * erasure.within}.
 *
 * <p>A record leaves only with its whole segment. That must first be closed, then be found by the
 * broker's next look, and then wait for its file to be deleted. A sixteenth of the time is set
 * aside for each step that a topic's settings control, and another as a margin.
 */
final class Retention {
  private static final Logger LOG = LoggerFactory.getLogger(Retention.class);
  private static final int STEPS = 16;
  private static final long FOREVER = Long.MAX_VALUE / STEPS;

  /**
   * Each time that is set here ends in these digits, which an operator's round number does not. So
   * it can be raised again, or taken away, when the model changes.
   */
  private static final int LAST_DIGITS = 37;

  private static final String CHECK_INTERVAL = "log.retention.check.interval.ms";
  private static final String CLEANER_PAUSE = "log.cleaner.backoff.ms";

  /** With Kafka's defaults. */
  private static final Map<String, Long> TIMES =
      Map.of(
          TopicConfig.RETENTION_MS_CONFIG, FOREVER,
          TopicConfig.SEGMENT_MS_CONFIG, FOREVER,
          TopicConfig.FILE_DELETE_DELAY_MS_CONFIG, 60_000L,
          TopicConfig.MAX_COMPACTION_LAG_MS_CONFIG, FOREVER,
          TopicConfig.MIN_COMPACTION_LAG_MS_CONFIG, 0L);

  /** How often the slowest broker looks for old segments, and for logs to compact. */
  private record Brokers(long checkMillis, long cleanerMillis) {}

  private final KafkaClients kafka;
  private final @Nullable Duration within;

  /** Takes null for a model that sets no bound. */
  Retention(KafkaClients kafka, @Nullable Duration within) {
    this.kafka = kafka;
    this.within = within;
  }

  /** How often idle compacted topics must be written to. */
  static Duration step(Duration within) {
    return within.dividedBy(STEPS);
  }

  /**
   * Throws {@link SetupException} if a topic cannot keep to the bound.
   *
   * @param compacted the topics that must keep the last record of each key
   */
  void enforce(Map<String, Config> topics, Set<String> compacted, boolean validateOnly) {
    Brokers brokers = within == null ? null : checkedBrokers(within);
    Map<ConfigResource, Collection<AlterConfigOp>> changes = new LinkedHashMap<>();
    new TreeMap<>(topics)
        .forEach(
            (topic, config) -> {
              Map<String, @Nullable String> wanted = new TreeMap<>();
              TIMES.keySet().stream()
                  .filter(name -> isOurs(config, name))
                  .forEach(name -> wanted.put(name, null));
              if (compacted.contains(topic) && isDrained(config)) {
                wanted.put(TopicConfig.CLEANUP_POLICY_CONFIG, TopicConfig.CLEANUP_POLICY_COMPACT);
              }
              if (within != null && brokers != null) {
                wanted.putAll(
                    compacted.contains(topic)
                            && !policyOf(config).equals(TopicConfig.CLEANUP_POLICY_DELETE)
                        ? forCompaction(config, within.toMillis(), brokers)
                        : forDeletion(topic, config, within.toMillis(), brokers));
              }
              wanted
                  .entrySet()
                  .removeIf(
                      setting ->
                          setting.getValue() != null
                              && setting.getValue().equals(textOf(config, setting.getKey())));
              if (!wanted.isEmpty()) {
                changes.put(
                    new ConfigResource(ConfigResource.Type.TOPIC, topic),
                    wanted.entrySet().stream().map(Retention::toOperation).toList());
              }
            });
    apply(changes, validateOnly);
  }

  /** Whether it is compacted, and so keeps each key's last record for ever. */
  static boolean keepsForever(Config config) {
    return policyOf(config).equals(TopicConfig.CLEANUP_POLICY_COMPACT);
  }

  /** Whether it was let run empty when nothing wrote to it any more. */
  private static boolean isDrained(Config config) {
    return policyOf(config).contains(",") && isOurs(config, TopicConfig.RETENTION_MS_CONFIG);
  }

  /** A producer's own timestamps could keep a mutation for longer, or have it deleted unread. */
  private Map<String, String> forDeletion(
      String topic, Config config, long bound, Brokers brokers) {
    long step = bound / STEPS;
    boolean foreignTimes =
        topic.equals(kafka.topics().mutations())
            && !"LogAppendTime".equals(textOf(config, TopicConfig.MESSAGE_TIMESTAMP_TYPE_CONFIG));
    long lasts =
        brokers.checkMillis()
            + millis(config, TopicConfig.RETENTION_MS_CONFIG)
            + millis(config, TopicConfig.SEGMENT_MS_CONFIG)
            + millis(config, TopicConfig.FILE_DELETE_DELAY_MS_CONFIG)
            + (foreignTimes
                ? millis(config, TopicConfig.MESSAGE_TIMESTAMP_AFTER_MAX_MS_CONFIG)
                : 0);
    Map<String, String> wanted = new HashMap<>();
    if (lasts > bound || keepsForever(config)) {
      lower(
          config,
          TopicConfig.RETENTION_MS_CONFIG,
          bound - 3 * step - brokers.checkMillis(),
          wanted);
      lower(config, TopicConfig.SEGMENT_MS_CONFIG, step, wanted);
      lower(config, TopicConfig.FILE_DELETE_DELAY_MS_CONFIG, step, wanted);
      if (foreignTimes) {
        wanted.put(TopicConfig.MESSAGE_TIMESTAMP_TYPE_CONFIG, "LogAppendTime");
      }
      if (keepsForever(config)) {
        wanted.put(TopicConfig.CLEANUP_POLICY_CONFIG, "compact,delete");
      }
    }
    return wanted;
  }

  /**
   * The maximum lag closes a segment too, at the next write. {@link IdleTopics} makes sure of one.
   */
  private static Map<String, String> forCompaction(Config config, long bound, Brokers brokers) {
    long step = bound / STEPS;
    long lasts =
        brokers.cleanerMillis()
            + 2 * step
            + millis(config, TopicConfig.MAX_COMPACTION_LAG_MS_CONFIG)
            + millis(config, TopicConfig.MIN_COMPACTION_LAG_MS_CONFIG)
            + millis(config, TopicConfig.FILE_DELETE_DELAY_MS_CONFIG);
    Map<String, String> wanted = new HashMap<>();
    if (lasts > bound) {
      lower(config, TopicConfig.MAX_COMPACTION_LAG_MS_CONFIG, STEPS / 4 * step, wanted);
      lower(config, TopicConfig.MIN_COMPACTION_LAG_MS_CONFIG, step, wanted);
      lower(config, TopicConfig.FILE_DELETE_DELAY_MS_CONFIG, step, wanted);
    }
    return wanted;
  }

  private static void lower(Config config, String name, long max, Map<String, String> wanted) {
    if (millis(config, name) > max) {
      wanted.put(name, Long.toString((max - LAST_DIGITS) / 100 * 100 + LAST_DIGITS));
    }
  }

  /** One that was set here counts as unbounded, so that it is worked out afresh. */
  private static long millis(Config config, String name) {
    String text = textOf(config, name);
    if (text == null) {
      return TIMES.getOrDefault(name, FOREVER);
    }
    long value = Long.parseLong(text);
    return value < 0 || isOurs(config, name) ? FOREVER : Math.min(value, FOREVER);
  }

  private static boolean isOurs(Config config, String name) {
    ConfigEntry entry = config.get(name);
    return entry != null
        && entry.source() == ConfigEntry.ConfigSource.DYNAMIC_TOPIC_CONFIG
        && entry.value() != null
        && entry.value().endsWith(Integer.toString(LAST_DIGITS));
  }

  private static String policyOf(Config config) {
    return requireNonNullElse(textOf(config, TopicConfig.CLEANUP_POLICY_CONFIG), "");
  }

  static @Nullable String textOf(Config config, String name) {
    ConfigEntry entry = config.get(name);
    return entry == null ? null : entry.value();
  }

  private static AlterConfigOp toOperation(Map.Entry<String, @Nullable String> setting) {
    return new AlterConfigOp(
        new ConfigEntry(setting.getKey(), requireNonNullElse(setting.getValue(), "")),
        setting.getValue() == null ? AlterConfigOp.OpType.DELETE : AlterConfigOp.OpType.SET);
  }

  private void apply(Map<ConfigResource, Collection<AlterConfigOp>> changes, boolean validateOnly) {
    if (changes.isEmpty()) {
      return;
    }
    List<String> refusals = new ArrayList<>();
    kafka
        .admin()
        .incrementalAlterConfigs(changes, new AlterConfigsOptions().validateOnly(validateOnly))
        .values()
        .forEach(
            (topic, done) -> {
              String settings =
                  requireNonNull(changes.get(topic)).stream()
                      .map(Retention::describe)
                      .collect(joining(", "));
              try {
                KafkaClients.result(done);
                LOG.debug("Set on {}: {}", topic.name(), settings);
              } catch (RetriableException passing) {
                throw passing;
              } catch (KafkaException e) {
                refusals.add(
                    "the topic "
                        + topic.name()
                        + " needs "
                        + settings
                        + " ("
                        + e.getMessage()
                        + ")");
              }
            });
    Collections.sort(refusals);
    if (!refusals.isEmpty() && within != null) {
      throw new SetupException(
          refusal(within)
              + "Kafka refuses to change these settings. Set them yourself, or allow AlterConfigs.\n  "
              + String.join("\n  ", refusals));
    }
    refusals.forEach(cause -> LOG.warn("Settings for an earlier \"erasure\" stay: {}", cause));
  }

  private static String describe(AlterConfigOp change) {
    return change.configEntry().name()
        + (change.opType() == AlterConfigOp.OpType.DELETE
            ? " unset"
            : "=" + change.configEntry().value());
  }

  private Brokers checkedBrokers(Duration bound) {
    List<Config> configs = brokerConfigs();
    Brokers brokers =
        new Brokers(
            longest(configs, CHECK_INTERVAL, 300_000), longest(configs, CLEANER_PAUSE, 15_000));
    String objects = kafka.topics().prefix() + ".objects.*";
    if (configs.stream().anyMatch(config -> "false".equals(textOf(config, "log.cleaner.enable")))) {
      throw new SetupException(
          refusal(bound)
              + "the topics "
              + objects
              + " are never compacted, since a broker has log.cleaner.enable=false");
    }
    requireHalf(
        bound, "the topic " + kafka.topics().mutations(), CHECK_INTERVAL, brokers.checkMillis());
    requireHalf(bound, "the topics " + objects, CLEANER_PAUSE, brokers.cleanerMillis());
    return brokers;
  }

  private static void requireHalf(Duration bound, String topics, String setting, long millis) {
    if (millis > bound.toMillis() / 2) {
      throw new SetupException(
          refusal(bound)
              + "a broker looks too seldom at "
              + topics
              + ", with "
              + setting
              + "="
              + millis
              + ". Set that to "
              + bound.toMillis() / 2
              + " or less, or give \"within\" at least "
              + Durations.text(Duration.ofSeconds((millis + 499) / 500))
              + ".");
    }
  }

  /** Hosted Kafka may show none, and is then taken to have the defaults. */
  private List<Config> brokerConfigs() {
    try {
      Collection<Node> nodes = KafkaClients.result(kafka.admin().describeCluster().nodes());
      return List.copyOf(
          KafkaClients.result(
                  kafka
                      .admin()
                      .describeConfigs(
                          nodes.stream()
                              .map(
                                  node ->
                                      new ConfigResource(
                                          ConfigResource.Type.BROKER, node.idString()))
                              .toList())
                      .all())
              .values());
    } catch (RetriableException passing) {
      throw passing;
    } catch (ApiException e) {
      LOG.debug("Reading the brokers' settings", e);
      return List.of();
    }
  }

  private static long longest(List<Config> configs, String name, long standard) {
    return configs.stream()
        .map(config -> textOf(config, name))
        .mapToLong(text -> text == null ? standard : Long.parseLong(text))
        .max()
        .orElse(standard);
  }

  static String refusal(Duration within) {
    return "\"erasure\" cannot be kept within " + Durations.text(within) + ": ";
  }
}
