package dev.livefetch.internal.postgres.system;

import dev.livefetch.internal.error.FencedException;
import dev.livefetch.internal.postgres.DatabaseConnection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import org.apache.kafka.clients.admin.TopicDescription;
import org.jspecify.annotations.Nullable;

/**
 * What PostgreSQL knows of one partition.
 *
 * @param ownerEpoch rises with each new owner. Only the holder of the latest may write.
 * @param nextOffset null until the partition has been read
 */
public record PartitionRow(
    int partition,
    long ownerEpoch,
    String topicId,
    @Nullable Long nextOffset,
    long outboxSeq,
    long outboxFloor) {
  private static final String COLUMNS =
      "partition, owner_epoch, topic_id, next_offset, outbox_seq, outbox_floor";

  public static List<PartitionRow> all(DatabaseConnection connection) {
    return connection
        .handle()
        .createQuery("SELECT " + COLUMNS + " FROM _partitions ORDER BY partition")
        .map((row, context) -> read(row))
        .list();
  }

  public static Optional<PartitionRow> find(DatabaseConnection connection, int partition) {
    return connection
        .handle()
        .select("SELECT " + COLUMNS + " FROM _partitions WHERE partition = ?", partition)
        .map((row, context) -> read(row))
        .findOne();
  }

  /**
   * Waits for the earlier owner's open transaction, so a commit in doubt is settled before the row
   * is read.
   */
  public static PartitionRow claim(
      DatabaseConnection connection, int partition, TopicDescription topic) {
    return connection
        .handle()
        .select(
            "INSERT INTO _partitions (partition, owner_epoch, topic_id, siblings) VALUES (?, 1, ?, ?) ON CONFLICT (partition) DO UPDATE SET owner_epoch = _partitions.owner_epoch + 1 RETURNING "
                + COLUMNS,
            partition,
            topic.topicId().toString(),
            topic.partitions().size())
        .map((row, context) -> read(row))
        .one();
  }

  /**
   * The first statement of every write. Its row lock keeps a new owner waiting until the
   * transaction ends.
   */
  public void fence(DatabaseConnection connection, @Nullable Long offset) {
    if (connection
            .handle()
            .createUpdate(
                "UPDATE _partitions SET next_offset = coalesce(:offset, next_offset) WHERE partition = :partition AND owner_epoch = :epoch")
            .bind("offset", offset)
            .bind("partition", partition)
            .bind("epoch", ownerEpoch)
            .execute()
        == 0) {
      throw new FencedException(partition);
    }
  }

  /** Returns the row as it is now, if it is still this owner's. */
  public PartitionRow reread(DatabaseConnection connection) {
    return find(connection, partition)
        .filter(row -> row.ownerEpoch == ownerEpoch)
        .orElseThrow(() -> new FencedException(partition));
  }

  private static PartitionRow read(ResultSet row) throws SQLException {
    return new PartitionRow(
        row.getInt(1),
        row.getLong(2),
        row.getString(3),
        row.getObject(4, Long.class),
        row.getLong(5),
        row.getLong(6));
  }
}
