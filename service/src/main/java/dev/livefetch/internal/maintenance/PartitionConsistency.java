package dev.livefetch.internal.maintenance;

import static dev.livefetch.internal.text.Plural.counted;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.catalog.DatabaseIdentity;
import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.kafka.KafkaClients;
import dev.livefetch.internal.kafka.Progress;
import dev.livefetch.internal.kafka.TopicIds;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.system.OutboxDao;
import dev.livefetch.internal.postgres.system.PartitionRow;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Supplier;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;

/**
 * Whether PostgreSQL and Kafka agree about one partition. Where they do not, going on would skip or
 * repeat something.
 *
 * @param foreign the topics belong to another database
 * @param chosenOffset where an operator wants reading to go on, or null
 */
public record PartitionConsistency(
    PartitionRow row,
    String topic,
    String topicId,
    long startOffset,
    long endOffset,
    Progress progress,
    long prunedSeq,
    boolean foreign,
    @Nullable Long chosenOffset) {
  private static final String MISSING_TOPIC = "missing";

  public static PartitionConsistency of(
      PartitionRow row,
      DatabaseConnection connection,
      KafkaClients kafka,
      TopicDescription mutations) {
    return of(row, connection, kafka, mutations, () -> Progress.read(kafka, row.partition()));
  }

  static PartitionConsistency of(
      PartitionRow row,
      DatabaseConnection connection,
      KafkaClients kafka,
      TopicDescription mutations,
      Supplier<Progress> progress) {
    Progress published = progress.get();
    DatabaseIdentity identity = Deployment.identity(connection);
    boolean foreign =
        published.database() != null
            && (identity == null || !identity.id().equals(published.database()));
    long prunedSeq = connection.dao(OutboxDao.class).prunedUpTo(row);
    return withOffsets(row, kafka, mutations, published, prunedSeq, foreign);
  }

  /**
   * What can be told while a writer may be at work. The progress must have been read before the
   * row, and the outbox is not looked at, since it is pruned meanwhile.
   */
  public static PartitionConsistency whileRunning(
      PartitionRow row, Progress progress, KafkaClients kafka, TopicDescription mutations) {
    return withOffsets(row, kafka, mutations, progress, /* prunedSeq= */ 0, /* foreign= */ false);
  }

  private static PartitionConsistency withOffsets(
      PartitionRow row,
      KafkaClients kafka,
      TopicDescription mutations,
      Progress progress,
      long prunedSeq,
      boolean foreign) {
    TopicPartition partition = new TopicPartition(mutations.name(), row.partition());
    boolean exists = row.partition() < mutations.partitions().size();
    return new PartitionConsistency(
        row,
        mutations.name(),
        mutations.partitions().isEmpty() ? MISSING_TOPIC : mutations.topicId().toString(),
        exists ? kafka.offset(partition, OffsetSpec.earliest()) : 0,
        exists ? kafka.offset(partition, OffsetSpec.latest()) : 0,
        progress,
        prunedSeq,
        foreign,
        /* chosenOffset= */ null);
  }

  /** Throws {@link SetupException} if the partition does not hold that offset. */
  PartitionConsistency resumingAt(long offset) {
    if (offset < startOffset || offset > endOffset) {
      throw new SetupException(
          "partition "
              + row.partition()
              + " cannot go on from offset "
              + offset
              + ": "
              + topic
              + " has the offsets "
              + startOffset
              + " to "
              + endOffset
              + " there. If it is a mirror, let it catch up.");
    }
    return new PartitionConsistency(
        row, topic, topicId, startOffset, endOffset, progress, prunedSeq, foreign, offset);
  }

  public long publishedSeq() {
    return Math.max(progress.seq(), row.outboxFloor());
  }

  public long offset() {
    if (chosenOffset != null) {
      return chosenOffset;
    }
    return row.nextOffset() == null || topicRecreated()
        ? startOffset
        : Math.max(startOffset, Math.min(endOffset, row.nextOffset()));
  }

  boolean topicRecreated() {
    return TopicIds.differ(row.topicId(), topicId);
  }

  boolean databaseBehind() {
    return progress.seq() > row.outboxSeq();
  }

  /** Whether the topics have seen mutations applied that this database has not. */
  boolean mayHaveLostData() {
    return foreign || databaseBehind();
  }

  /** Whether some of those cannot be applied again. */
  boolean losesAppliedMutations() {
    return mayHaveLostData()
        && ((topicRecreated() && chosenOffset == null)
            || startOffset > requireNonNullElse(row.nextOffset(), 0L));
  }

  /**
   * Whether going on passes over records that this database has not applied, other than by an
   * operator's choice.
   */
  boolean losesRecords() {
    Long stored = row.nextOffset();
    if (chosenOffset != null) {
      return false;
    }
    return topicRecreated()
        || (stored == null
            ? mayHaveLostData() && startOffset > 0
            : stored < startOffset || stored > endOffset);
  }

  boolean progressLost() {
    return publishedSeq() < prunedSeq;
  }

  /** Each disagreement, and what a recovery does about it. */
  public Map<String, String> faults() {
    Map<String, String> faults = new LinkedHashMap<>();
    if (foreign) {
      faults.put(
          "the topics belong to another database",
          "make them this database's, and start a new epoch of every view.");
    }
    if (topicRecreated()) {
      faults.put(
          "the topic " + topic + " was recreated",
          chosenOffset != null
              ? "go on from offset " + chosenOffset + "."
              : "read the new topic from its start. Unread mutations of the old one are lost. If it is a mirror of the old one, mutations without an id are applied a second time: pass --keep-offsets if the mirror kept the offsets, or else --offsets.");
    } else if (chosenOffset != null && !chosenOffset.equals(row.nextOffset())) {
      faults.put(
          "the stored offset is " + requireNonNullElse(row.nextOffset(), startOffset),
          "go on from offset " + chosenOffset + ".");
    } else if (row.nextOffset() != null && row.nextOffset() < startOffset) {
      faults.put(
          "retention passed the stored offset: offsets "
              + row.nextOffset()
              + " to "
              + (startOffset - 1)
              + " of "
              + topic
              + " were deleted unread",
          "go on from offset " + startOffset + ". Those mutations are lost.");
    } else if (row.nextOffset() != null && row.nextOffset() > endOffset) {
      faults.put(
          "the topic "
              + topic
              + " ends at offset "
              + endOffset
              + ", before the stored offset "
              + row.nextOffset(),
          "go on from offset " + endOffset + ".");
    }
    if (databaseBehind()) {
      faults.put(
          "the database is behind what was published, as after a restore: it knows "
              + counted(row.outboxSeq(), "batch", "batches")
              + " and Kafka "
              + progress.seq(),
          "apply the mutations from offset "
              + offset()
              + " again, publish their results again, and start a new epoch of every view.");
    } else if (progressLost()) {
      faults.put(
          "Kafka has lost the record of what was published",
          "publish the "
              + counted(row.outboxSeq() - prunedSeq, "batch", "batches")
              + " that the outbox holds, which may repeat records, and start a new epoch of"
              + " every view.");
    }
    return faults;
  }
}
