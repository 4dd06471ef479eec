package dev.livefetch.internal.kafka;

import static dev.livefetch.internal.kafka.KafkaClients.result;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.wire.TopicNames;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.config.TopicConfig;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.InvalidTopicException;
import org.apache.kafka.common.errors.PolicyViolationException;
import org.apache.kafka.common.errors.TopicExistsException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Creates the topics that are missing, and leaves those that an operator made as they are. */
public record Topics(KafkaClients kafka, int partitions, Limits limits) {
  private static final Logger LOG = LoggerFactory.getLogger(Topics.class);

  /** Small, so that compaction keeps the progress topic short. */
  private static final int PROGRESS_SEGMENT_BYTES = 4 << 20;

  /** Returns the limits, with the record size lowered to what every topic takes. */
  public Limits ensure(Model model, Collection<String> views) {
    TopicNames names = kafka.topics();
    List<NewTopic> wanted = wanted(model, views);

    Set<String> existing = result(kafka.admin().listTopics().names());
    List<NewTopic> missing =
        wanted.stream().filter(topic -> !existing.contains(topic.name())).toList();
    if (!missing.isEmpty()) {
      kafka.admin().createTopics(missing).values().forEach(Topics::awaitCreation);
    }
    int smallest = limits.get(Limit.RECORD_BYTES);
    List<ConfigResource> earlier =
        wanted.stream()
            .map(NewTopic::name)
            .filter(name -> existing.contains(name) && !name.equals(names.progress()))
            .map(name -> new ConfigResource(ConfigResource.Type.TOPIC, name))
            .toList();
    for (Config config : result(kafka.admin().describeConfigs(earlier).all()).values()) {
      smallest =
          Math.min(
              smallest, Integer.parseInt(config.get(TopicConfig.MAX_MESSAGE_BYTES_CONFIG).value()));
    }
    return limits.with(Limit.RECORD_BYTES, smallest);
  }

  /** The topics that {@link #ensure} would create. */
  public List<String> missing(Model model, Collection<String> views) {
    Set<String> existing = result(kafka.admin().listTopics().names());
    return wanted(model, views).stream()
        .map(NewTopic::name)
        .filter(name -> !existing.contains(name))
        .toList();
  }

  public TopicDescription mutations() {
    String name = kafka.topics().mutations();
    return requireNonNull(
        result(kafka.admin().describeTopics(List.of(name)).allTopicNames()).get(name));
  }

  private List<NewTopic> wanted(Model model, Collection<String> views) {
    TopicNames names = kafka.topics();
    List<NewTopic> wanted = new ArrayList<>();
    Stream.concat(
            Stream.of(names.mutations(), names.results(), names.rejected()),
            views.stream().map(names::view))
        .forEach(name -> wanted.add(topic(name, partitions, Map.of())));
    Map<String, String> compacted =
        Map.of(TopicConfig.CLEANUP_POLICY_CONFIG, TopicConfig.CLEANUP_POLICY_COMPACT);
    Stream.concat(
            model.roots().stream().filter(Entity::published).map(names::objects),
            model.linkOwners().stream().map(names::links))
        .forEach(name -> wanted.add(topic(name, partitions, compacted)));
    NewTopic progress = topic(names.progress(), 1, compacted);
    progress
        .configs()
        .put(
            TopicConfig.SEGMENT_BYTES_CONFIG,
            Integer.toString(Math.max(PROGRESS_SEGMENT_BYTES, limits.get(Limit.RECORD_BYTES))));
    wanted.add(progress);
    return wanted;
  }

  private static void awaitCreation(String name, KafkaFuture<Void> creation) {
    try {
      result(creation);
    } catch (TopicExistsException e) {
      LOG.debug("Another process made {} first", name);
    } catch (AuthorizationException | InvalidTopicException | PolicyViolationException e) {
      throw new SetupException(
          "the topic " + name + " is missing, and cannot be created: " + e.getMessage(), e);
    }
  }

  private NewTopic topic(String name, int partitionCount, Map<String, String> settings) {
    Map<String, String> configs = new HashMap<>(settings);
    configs.put(
        TopicConfig.MAX_MESSAGE_BYTES_CONFIG,
        Integer.toString(
            Math.max(
                limits.get(Limit.RECORD_BYTES), limits.get(Limit.MUTATION_BYTES) + (64 << 10))));
    return new NewTopic(name, Optional.of(partitionCount), Optional.empty()).configs(configs);
  }
}
