package dev.livefetch.internal.kafka;

import static dev.livefetch.internal.kafka.KafkaClients.result;
import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TopicAuthorizationException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;

/**
 * What Kafka says of a topic that a source reads.
 *
 * @param partitions none if the topic is missing, or cannot be looked at
 * @param denied this client may not look at it
 */
public record SourceTopic(String name, String id, List<Range> partitions, boolean denied) {
  /** The offsets that a partition has: from {@code start}, and before {@code end}. */
  public record Range(long start, long end) {}

  /** Asks three times, however many topics there are. */
  public static Map<String, SourceTopic> describe(KafkaClients kafka, Collection<String> names) {
    Map<String, SourceTopic> topics = new HashMap<>();
    List<TopicDescription> found = new ArrayList<>();
    kafka
        .admin()
        .describeTopics(Set.copyOf(names))
        .topicNameValues()
        .forEach(
            (name, answer) -> {
              try {
                found.add(result(answer));
              } catch (UnknownTopicOrPartitionException | TopicAuthorizationException e) {
                topics.put(
                    name,
                    new SourceTopic(name, "", List.of(), e instanceof TopicAuthorizationException));
              }
            });
    Map<TopicPartition, Long> starts = offsets(kafka, found, OffsetSpec.earliest());
    Map<TopicPartition, Long> ends = offsets(kafka, found, OffsetSpec.latest());
    for (TopicDescription topic : found) {
      topics.put(
          topic.name(),
          new SourceTopic(
              topic.name(),
              topic.topicId().toString(),
              partitionsOf(topic)
                  .map(
                      partition ->
                          new Range(
                              requireNonNull(starts.get(partition)),
                              requireNonNull(ends.get(partition))))
                  .toList(),
              /* denied= */ false));
    }
    return topics;
  }

  public boolean exists() {
    return !partitions.isEmpty();
  }

  private static Map<TopicPartition, Long> offsets(
      KafkaClients kafka, List<TopicDescription> topics, OffsetSpec which) {
    Map<TopicPartition, OffsetSpec> wanted =
        topics.stream()
            .flatMap(SourceTopic::partitionsOf)
            .collect(Collectors.toMap(partition -> partition, partition -> which));
    Map<TopicPartition, Long> offsets = new HashMap<>();
    if (!wanted.isEmpty()) {
      result(kafka.admin().listOffsets(wanted).all())
          .forEach((partition, answer) -> offsets.put(partition, answer.offset()));
    }
    return offsets;
  }

  private static Stream<TopicPartition> partitionsOf(TopicDescription topic) {
    return IntStream.range(0, topic.partitions().size())
        .mapToObj(partition -> new TopicPartition(topic.name(), partition));
  }
}
