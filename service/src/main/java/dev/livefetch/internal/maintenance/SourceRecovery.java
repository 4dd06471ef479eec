package dev.livefetch.internal.maintenance;

import static dev.livefetch.internal.kafka.KafkaClients.result;
import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.kafka.KafkaClients;
import dev.livefetch.internal.kafka.SourceTopic;
import dev.livefetch.internal.kafka.TopicIds;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.system.SourcesDao;
import dev.livefetch.internal.source.Sources;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.Uuid;
import org.jspecify.annotations.Nullable;

/**
 * The part of a recovery that concerns sources.
 *
 * @param keepOffsets a recreated topic has the old one's records at the same offsets
 * @param chosen where to go on, by source and partition
 */
public record SourceRecovery(
    KafkaClients kafka, boolean keepOffsets, Map<String, Map<Integer, Long>> chosen) {
  /**
   * What has become of the records that were relayed to the mutations topic and are not applied.
   */
  enum Relayed {
    KEPT,
    /**
     * Some may be gone, so each source reads its topic again. Its mutation ids pass over what has
     * been applied.
     */
    LOST,
    /** Some may be gone, and reading them again could bring erased values back. */
    LOST_WITH_ERASURES
  }

  /** Something to tell the operator, and to do. */
  record Step(String cause, String remedy, Consumer<SourcesDao> action) {}

  /** Changes nothing. */
  List<Step> plan(DatabaseConnection connection, Model model, Relayed relayed) {
    chosen.keySet().stream()
        .filter(name -> !model.sources().containsKey(name))
        .findFirst()
        .ifPresent(
            name -> {
              throw new SetupException(Sources.unknown(model, name).rejection().message());
            });
    if (model.sources().isEmpty()) {
      return List.of();
    }
    List<SourceConsistency> sources =
        SourceConsistency.of(model, connection.dao(SourcesDao.class).offsets(), kafka);
    List<Step> steps = new ArrayList<>();
    String loss = "The mutations topic may have lost records that sources had read";
    if (relayed == Relayed.LOST) {
      steps.add(
          new Step(
              loss,
              "have each source read its topic again, as far back as that goes. What has been applied is not applied twice.",
              SourcesDao::raiseEpoch));
    } else if (relayed == Relayed.LOST_WITH_ERASURES) {
      steps.add(
          new Step(
              loss,
              "not read those again, since they may hold values that were erased since. They are lost.",
              dao -> {}));
    }
    for (SourceConsistency source : sources) {
      chosen
          .getOrDefault(source.source(), Map.of())
          .forEach((partition, offset) -> check(source, partition, offset));
      for (int partition = 0; partition < source.topic().partitions().size(); partition++) {
        Optional.ofNullable(repair(source, partition)).ifPresent(steps::add);
      }
      source.offsets().stream()
          .filter(
              row ->
                  source.topic().exists() && row.partition() >= source.topic().partitions().size())
          .forEach(
              row ->
                  steps.add(
                      step(
                          source,
                          source.topic().name() + " no longer has a partition " + row.partition(),
                          "forget its offset.",
                          dao -> dao.forget(row))));
    }
    return steps;
  }

  /** Inside the recovery's transaction. */
  void apply(DatabaseConnection connection, Model model, Relayed relayed) {
    SourcesDao dao = connection.dao(SourcesDao.class);
    plan(connection, model, relayed).forEach(step -> step.action().accept(dao));
    if (relayed == Relayed.KEPT || model.sources().isEmpty()) {
      return;
    }
    // After the repairs, which have given each row offsets that its topic has.
    for (SourceConsistency source : SourceConsistency.of(model, dao.offsets(), kafka)) {
      if (relayed == Relayed.LOST) {
        rewind(source, dao);
      } else {
        skipRelayed(source, dao);
      }
    }
  }

  private static void rewind(SourceConsistency source, SourcesDao dao) {
    for (SourcesDao.Offset row : source.offsets()) {
      long oldest =
          source.topic().exists()
              ? source.topic().partitions().get(row.partition()).start()
              : row.nextOffset();
      dao.resumeAt(
          moved(
              row,
              row.topicId(),
              row.idPrefix(),
              row.firstOffset(),
              Math.min(row.nextOffset(), Math.max(row.firstOffset(), oldest))));
    }
  }

  /** The consumer group knows how far the sources had got, unless its offsets have expired. */
  private void skipRelayed(SourceConsistency source, SourcesDao dao) {
    Map<TopicPartition, OffsetAndMetadata> reached =
        result(
            kafka
                .admin()
                .listConsumerGroupOffsets(kafka.sourcesGroup())
                .partitionsToOffsetAndMetadata());
    for (int partition = 0; partition < source.topic().partitions().size(); partition++) {
      SourceTopic.Range range = source.topic().partitions().get(partition);
      OffsetAndMetadata committed =
          reached.get(new TopicPartition(source.topic().name(), partition));
      SourcesDao.Offset row = source.offsetOf(partition);
      long offset =
          Math.max(
              row == null ? range.start() : row.nextOffset(),
              committed == null ? range.end() : Math.min(range.end(), committed.offset()));
      resume(source, partition, row == null ? source.topic().id() : row.idPrefix(), offset)
          .accept(dao);
    }
  }

  /** Returns null if the partition needs none. */
  private @Nullable Step repair(SourceConsistency source, int partition) {
    SourcesDao.Offset row = source.offsetOf(partition);
    SourceTopic topic = source.topic();
    SourceTopic.Range range = topic.partitions().get(partition);
    Long offset = chosen.getOrDefault(source.source(), Map.of()).get(partition);
    String place = "partition " + partition + " of " + topic.name();
    if (row != null && source.isRecreated()) {
      if (offset == null && keepOffsets) {
        check(source, partition, row.nextOffset());
        return step(
            source,
            place + " was recreated",
            "go on from offset " + row.nextOffset() + ".",
            dao ->
                dao.resumeAt(
                    moved(row, topic.id(), row.idPrefix(), row.firstOffset(), row.nextOffset())));
      }
      return step(
          source,
          place + " was recreated",
          offset != null
              ? "go on from offset " + offset + "."
              : "read it from its start. Unread records of the old one are lost. If it is a mirror of the old one, its records are applied a second time: pass --keep-offsets if the mirror kept the offsets, or else --source-offsets.",
          resume(
              source,
              partition,
              TopicIds.isKnown(topic.id()) ? topic.id() : Uuid.randomUuid().toString(),
              offset != null ? offset : range.start()));
    }
    // Offsets that a partition has lost at its end are given out again, and must not make the same
    // ids.
    boolean reused = row != null && row.nextOffset() > range.end();
    String kept = row == null ? topic.id() : row.idPrefix();
    String prefix = reused ? Uuid.randomUuid().toString() : kept;
    String fault = row == null ? null : source.faultOf(row);
    if (offset != null) {
      long current = row == null ? range.start() : row.nextOffset();
      return step(
          source,
          fault != null ? fault : place + " is at offset " + current,
          "go on from offset " + offset + ".",
          resume(source, partition, prefix, offset));
    } else if (row == null || fault == null) {
      return null;
    }
    long next = Math.max(range.start(), Math.min(range.end(), row.nextOffset()));
    return step(
        source,
        fault,
        "go on from offset " + next + (row.nextOffset() < next ? ". Those records are lost." : "."),
        resume(source, partition, prefix, next));
  }

  private static Consumer<SourcesDao> resume(
      SourceConsistency source, int partition, String idPrefix, long offset) {
    SourceTopic topic = source.topic();
    return dao -> {
      dao.begin(source.source(), topic.name(), partition, topic.id(), offset);
      dao.resumeAt(
          new SourcesDao.Offset(
              source.source(),
              topic.name(),
              partition,
              topic.id(),
              idPrefix,
              offset,
              offset,
              0,
              0));
    };
  }

  private static SourcesDao.Offset moved(
      SourcesDao.Offset row, String topicId, String idPrefix, long first, long next) {
    return new SourcesDao.Offset(
        row.source(),
        row.topic(),
        row.partition(),
        topicId,
        idPrefix,
        first,
        next,
        row.revision(),
        row.epoch());
  }

  private static void check(SourceConsistency source, int partition, long offset) {
    SourceTopic topic = source.topic();
    if (partition < 0 || partition >= topic.partitions().size()) {
      throw new SetupException(topic.name() + " has no partition " + partition);
    }
    SourceTopic.Range range = topic.partitions().get(partition);
    if (offset < range.start() || offset > range.end()) {
      throw new SetupException(
          "the source "
              + quote(source.source())
              + " cannot go on from offset "
              + offset
              + ": partition "
              + partition
              + " of "
              + topic.name()
              + " has the offsets "
              + range.start()
              + " to "
              + range.end()
              + ". If it is a mirror, let it catch up.");
    }
  }

  private static Step step(
      SourceConsistency source, String cause, String remedy, Consumer<SourcesDao> action) {
    return new Step("Source " + quote(source.source()) + ": " + cause, remedy, action);
  }
}
