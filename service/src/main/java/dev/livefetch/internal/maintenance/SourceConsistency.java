package dev.livefetch.internal.maintenance;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.kafka.KafkaClients;
import dev.livefetch.internal.kafka.SourceTopic;
import dev.livefetch.internal.kafka.TopicIds;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.postgres.system.SourcesDao;
import dev.livefetch.internal.source.Sources;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Whether PostgreSQL and Kafka agree about one source. Where they do not, going on would skip or
 * repeat records.
 *
 * @param offsets of the partitions that it has begun to read
 */
public record SourceConsistency(String source, SourceTopic topic, List<SourcesDao.Offset> offsets) {
  /**
   * Takes offsets that were read before this call, so that none seems to be past its partition's
   * end.
   */
  public static List<SourceConsistency> of(
      Model model, List<SourcesDao.Offset> offsets, KafkaClients kafka) {
    Map<String, String> sources = Sources.topics(model);
    Map<String, SourceTopic> topics = SourceTopic.describe(kafka, sources.values());
    return sources.entrySet().stream()
        .map(
            source ->
                new SourceConsistency(
                    source.getKey(),
                    requireNonNull(topics.get(source.getValue())),
                    offsets.stream()
                        .filter(
                            row ->
                                row.source().equals(source.getKey())
                                    && row.topic().equals(source.getValue()))
                        .toList()))
        .toList();
  }

  /** How many offsets are left to read. */
  public long lag() {
    boolean recreated = isRecreated();
    long lag = 0;
    for (int partition = 0; partition < topic.partitions().size(); partition++) {
      SourceTopic.Range range = topic.partitions().get(partition);
      SourcesDao.Offset row = recreated ? null : offsetOf(partition);
      lag += Math.max(0, range.end() - Math.max(range.start(), row == null ? 0 : row.nextOffset()));
    }
    return lag;
  }

  public SourcesDao.@Nullable Offset offsetOf(int partition) {
    return offsets.stream().filter(row -> row.partition() == partition).findFirst().orElse(null);
  }

  boolean isRecreated() {
    return topic.exists()
        && offsets.stream()
            .anyMatch(
                row ->
                    TopicIds.differ(row.topicId(), topic.id())
                        || row.partition() >= topic.partitions().size());
  }

  /** Each disagreement. A topic that is missing has none until it is back. */
  public List<String> faults() {
    if (isRecreated()) {
      return List.of("the topic " + topic.name() + " was recreated");
    }
    return topic.exists()
        ? offsets.stream().map(this::faultOf).filter(Objects::nonNull).toList()
        : List.of();
  }

  @Nullable String faultOf(SourcesDao.Offset row) {
    SourceTopic.Range range = topic.partitions().get(row.partition());
    String place = "partition " + row.partition() + " of " + topic.name();
    if (row.nextOffset() < range.start()) {
      return "retention passed the stored offset: offsets "
          + row.nextOffset()
          + " to "
          + (range.start() - 1)
          + " in "
          + place
          + " were deleted unread";
    }
    return row.nextOffset() > range.end()
        ? place
            + " ends at offset "
            + range.end()
            + ", before the stored offset "
            + row.nextOffset()
        : null;
  }
}
