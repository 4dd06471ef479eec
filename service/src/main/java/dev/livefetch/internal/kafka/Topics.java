package dev.livefetch.internal.kafka;

import static dev.livefetch.internal.kafka.KafkaClients.result;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.wire.TopicNames;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.CreateTopicsOptions;
import org.apache.kafka.clients.admin.CreateTopicsResult;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.config.TopicConfig;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.InvalidConfigurationException;
import org.apache.kafka.common.errors.InvalidReplicationFactorException;
import org.apache.kafka.common.errors.InvalidTopicException;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.common.errors.TopicExistsException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/** Creates the topics that are missing, and checks those that an operator made. */
public record Topics(KafkaClients kafka, TopicSettings settings, Limits limits) {
  private static final Logger LOG = LoggerFactory.getLogger(Topics.class);

  /** Small, so that compaction keeps the progress topic short. Hosted Kafka may need the second. */
  private static final List<Integer> PROGRESS_SEGMENT_BYTES = List.of(4 << 20, 64 << 20);

  private static final Map<String, String> COMPACTED =
      Map.of(TopicConfig.CLEANUP_POLICY_CONFIG, TopicConfig.CLEANUP_POLICY_COMPACT);

  /** A topic, with the settings to ask for in turn until the broker takes them. */
  private record Wanted(String name, int partitions, List<Map<String, String>> choices) {
    boolean isCompacted() {
      return TopicConfig.CLEANUP_POLICY_COMPACT.equals(
          choices.get(0).get(TopicConfig.CLEANUP_POLICY_CONFIG));
    }
  }

  /**
   * What the topics allow.
   *
   * @param limits with the record size lowered to what every topic takes
   * @param erasureObstacle why no erasure could be recorded, or null
   */
  public record Ready(Limits limits, @Nullable String erasureObstacle) {}

  /**
   * Throws {@link SetupException} if a topic cannot be created, is compacted and must not be, or
   * cannot keep to {@code erasure.within}.
   */
  public Ready ensure(Model model, Collection<String> views) {
    Map<String, Config> configs = new HashMap<>();
    String erasureObstacle = prepare(model, views, new CreateTopicsOptions(), configs);
    configs.remove(kafka.topics().progress());
    configs.remove(kafka.topics().erasures());
    return new Ready(
        limits.with(
            Limit.RECORD_BYTES,
            configs.values().stream()
                .flatMap(config -> setting(config, TopicConfig.MAX_MESSAGE_BYTES_CONFIG).stream())
                .map(Integer::parseInt)
                .reduce(limits.get(Limit.RECORD_BYTES), Math::min)),
        erasureObstacle);
  }

  /** Throws what {@link #ensure} would, and changes nothing. */
  public void check(Model model, Collection<String> views) {
    prepare(model, views, new CreateTopicsOptions().validateOnly(true), new HashMap<>());
  }

  /**
   * Holds the topics of entities and views that have gone to {@code erasure.within} too. No
   * tombstone reaches such an entity's topic any more, so it can only be let run empty.
   *
   * @param mayDrop whether the operator has agreed to that
   */
  public void boundAbandoned(
      Model model, Collection<String> views, boolean mayDrop, boolean validateOnly) {
    Duration within = model.erasureWithin();
    if (within == null) {
      return;
    }
    TopicNames names = kafka.topics();
    Set<String> inUse = wanted(model, views).stream().map(Wanted::name).collect(Collectors.toSet());
    Map<String, Config> abandoned =
        describe(
            existing().stream()
                .filter(
                    name ->
                        (names.isObjects(name) || names.isView(name)) && !inUse.contains(name)));
    List<String> lasting =
        abandoned.keySet().stream()
            .filter(name -> Retention.keepsForever(requireNonNull(abandoned.get(name))))
            .sorted()
            .toList();
    if (!lasting.isEmpty() && !mayDrop) {
      throw new SetupException(
          Retention.refusal(within)
              + "the model does not write to "
              + String.join(", ", lasting)
              + ", and with cleanup.policy=compact the values there stay for ever. Delete that, or pass --allow-drop to let its records expire.");
    }
    new Retention(kafka, within).enforce(abandoned, Set.of(), validateOnly);
  }

  /**
   * Adds the settings of each topic to {@code configs}. Returns why no erasure could be recorded,
   * or null.
   */
  private @Nullable String prepare(
      Model model,
      Collection<String> views,
      CreateTopicsOptions options,
      Map<String, Config> configs) {
    Set<String> existing = existing();
    List<Wanted> all = wanted(model, views);
    configs.putAll(
        describe(
            Stream.concat(all.stream().map(Wanted::name), Stream.of(kafka.topics().erasures()))
                .filter(existing::contains)));
    refuseCompacted(configs, views);
    create(
        all.stream().filter(topic -> !existing.contains(topic.name())).toList(),
        0,
        options,
        configs);
    String erasureObstacle = prepareErasures(options, configs);
    if (erasureObstacle != null && model.erasureWithin() != null) {
      throw new SetupException(erasureObstacle);
    }
    if (options.shouldValidateOnly()) {
      configs.keySet().retainAll(existing);
    }
    Set<String> compacted =
        Stream.concat(
                all.stream().filter(Wanted::isCompacted).map(Wanted::name),
                Stream.of(kafka.topics().erasures()))
            .collect(Collectors.toSet());
    new Retention(kafka, model.erasureWithin())
        .enforce(configs, compacted, options.shouldValidateOnly());
    return erasureObstacle;
  }

  /**
   * An operator who made the topics for an earlier version lacks this one, and can do without it
   * until something is erased.
   */
  private @Nullable String prepareErasures(
      CreateTopicsOptions options, Map<String, Config> configs) {
    String name = kafka.topics().erasures();
    Config config = configs.get(name);
    if (config != null) {
      return Retention.keepsForever(config)
          ? null
          : "Kafka would forget what was erased. Set cleanup.policy=compact on the topic "
              + name
              + ".";
    }
    try {
      create(List.of(new Wanted(name, 1, List.of(COMPACTED))), 0, options, configs);
      return null;
    } catch (SetupException e) {
      return e.getMessage() + " It needs cleanup.policy=compact.";
    }
  }

  /** Throws {@link SetupException} if a topic has been made compacted that must not be. */
  public void requireUncompacted(Collection<String> views) {
    refuseCompacted(describe(uncompacted(views)), views);
  }

  /** The topics that {@link #ensure} would create, and cannot do without. */
  public List<String> missing(Model model, Collection<String> views) {
    Set<String> existing = existing();
    return wanted(model, views).stream()
        .map(Wanted::name)
        .filter(name -> !existing.contains(name))
        .toList();
  }

  /** Every topic that this client may see. */
  public Set<String> existing() {
    return result(kafka.admin().listTopics().names());
  }

  public TopicDescription mutations() {
    return kafka.describe(kafka.topics().mutations());
  }

  /** Those of whose records only the last for each key would be left. */
  private Stream<String> uncompacted(Collection<String> views) {
    TopicNames names = kafka.topics();
    return Stream.concat(
        Stream.of(names.mutations(), names.rejected()), views.stream().map(names::view));
  }

  private void refuseCompacted(Map<String, Config> configs, Collection<String> views) {
    List<String> compacted =
        uncompacted(views)
            .filter(
                name ->
                    configs.containsKey(name)
                        && setting(configs.get(name), TopicConfig.CLEANUP_POLICY_CONFIG)
                            .orElse("")
                            .contains(TopicConfig.CLEANUP_POLICY_COMPACT))
            .toList();
    if (!compacted.isEmpty()) {
      throw new SetupException(
          "Kafka would keep only the last record for each key of "
              + String.join(", ", compacted)
              + ", since compaction is on. Set cleanup.policy=delete there.");
    }
  }

  private Map<String, Config> describe(Stream<String> names) {
    Map<String, Config> configs = new HashMap<>();
    result(
            kafka
                .admin()
                .describeConfigs(
                    names.map(name -> new ConfigResource(ConfigResource.Type.TOPIC, name)).toList())
                .all())
        .forEach((topic, config) -> configs.put(topic.name(), config));
    return configs;
  }

  private static Optional<String> setting(Config config, String name) {
    return Optional.ofNullable(Retention.textOf(config, name));
  }

  private List<Wanted> wanted(Model model, Collection<String> views) {
    TopicNames names = kafka.topics();
    List<Wanted> wanted = new ArrayList<>();
    Stream.concat(uncompacted(views), Stream.of(names.results()))
        .forEach(name -> wanted.add(topic(name, TopicConfig.CLEANUP_POLICY_DELETE)));
    Stream.concat(
            model.roots().stream().filter(Entity::published).map(names::objects),
            model.linkOwners().stream().map(names::links))
        .forEach(name -> wanted.add(topic(name, TopicConfig.CLEANUP_POLICY_COMPACT)));
    Stream<Map<String, String>> segmented =
        PROGRESS_SEGMENT_BYTES.stream()
            .map(bytes -> with(COMPACTED, TopicConfig.SEGMENT_BYTES_CONFIG, bytes));
    wanted.add(
        new Wanted(names.progress(), 1, Stream.concat(segmented, Stream.of(COMPACTED)).toList()));
    return wanted;
  }

  private Wanted topic(String name, String cleanupPolicy) {
    Map<String, String> plain = Map.of(TopicConfig.CLEANUP_POLICY_CONFIG, cleanupPolicy);
    int largest =
        Math.max(limits.get(Limit.RECORD_BYTES), limits.get(Limit.MUTATION_BYTES) + (64 << 10));
    return new Wanted(
        name,
        settings.partitions(),
        List.of(with(plain, TopicConfig.MAX_MESSAGE_BYTES_CONFIG, largest), plain));
  }

  private static Map<String, String> with(Map<String, String> base, String name, int value) {
    Map<String, String> all = new HashMap<>(base);
    all.put(name, Integer.toString(value));
    return all;
  }

  /** Adds the settings that each topic got to {@code configs}. */
  private void create(
      List<Wanted> topics, int choice, CreateTopicsOptions options, Map<String, Config> configs) {
    if (topics.isEmpty()) {
      return;
    }
    CreateTopicsResult creation =
        kafka
            .admin()
            .createTopics(
                topics.stream()
                    .map(
                        topic ->
                            new NewTopic(
                                    topic.name(),
                                    Optional.of(topic.partitions()),
                                    Optional.ofNullable(settings.replicationFactor()))
                                .configs(topic.choices().get(choice)))
                    .toList(),
                options);
    List<Wanted> refused = new ArrayList<>();
    for (Wanted topic : topics) {
      try {
        result(requireNonNull(creation.values().get(topic.name())));
        // Only a recent broker answers with the settings. Later sessions ask for them anyway.
        configs.put(
            topic.name(),
            result(
                creation
                    .config(topic.name())
                    .toCompletionStage()
                    .exceptionally(unknown -> new Config(List.of()))
                    .toCompletableFuture()));
      } catch (TopicExistsException e) {
        LOG.debug("Another process made {} first", topic.name());
      } catch (InvalidReplicationFactorException e) {
        throw cannotCreate(topic, e, " Give another --replication-factor.");
      } catch (AuthorizationException | InvalidTopicException e) {
        throw cannotCreate(topic, e, "");
      } catch (PolicyViolationException | InvalidConfigurationException e) {
        if (choice + 1 == topic.choices().size()) {
          throw cannotCreate(
              topic,
              e,
              " Create it yourself, or see if --replication-factor or --partitions helps.");
        }
        LOG.atLevel(options.shouldValidateOnly() ? Level.DEBUG : Level.INFO)
            .log(
                "Asking for {} with fewer settings, since Kafka says: {}",
                topic.name(),
                e.getMessage());
        refused.add(topic);
      }
    }
    create(refused, choice + 1, options, configs);
  }

  private static SetupException cannotCreate(Wanted topic, KafkaException cause, String advice) {
    return new SetupException(
        "the topic "
            + topic.name()
            + " is missing, and cannot be created ("
            + cause.getMessage()
            + ")."
            + advice,
        cause);
  }
}
