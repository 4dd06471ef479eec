package dev.livefetch.internal.postgres.system;

import dev.livefetch.internal.error.FencedException;
import dev.livefetch.internal.postgres.sql.Sql;
import java.util.List;
import java.util.Optional;
import org.jdbi.v3.sqlobject.config.RegisterConstructorMapper;
import org.jdbi.v3.sqlobject.statement.SqlQuery;
import org.jdbi.v3.sqlobject.statement.SqlUpdate;

/** {@code _partitions}: who owns each partition of the mutations topic, and how far it has got. */
@RegisterConstructorMapper(PartitionRow.class)
public interface PartitionsDao {
  String COLUMNS = "partition, owner_epoch, topic_id, next_offset, outbox_seq, outbox_floor";

  @SqlQuery("SELECT " + COLUMNS + " FROM _partitions ORDER BY partition")
  List<PartitionRow> all();

  @SqlQuery("SELECT " + COLUMNS + " FROM _partitions WHERE partition = :partition")
  Optional<PartitionRow> find(int partition);

  /** Returns the row as it is now, if it is still this owner's. */
  default PartitionRow reread(PartitionRow owner) {
    return find(owner.partition())
        .filter(row -> row.ownerEpoch() == owner.ownerEpoch())
        .orElseThrow(() -> new FencedException(owner.partition()));
  }

  /**
   * Becomes the owner. Waits for the earlier owner's open transaction, so a commit in doubt is
   * settled before the row is read.
   *
   * @param siblings how many partitions the topic has
   */
  @SqlQuery(
      """
      INSERT INTO _partitions (partition, owner_epoch, topic_id, siblings)
      VALUES (:partition, 1, :topicId, :siblings)
      ON CONFLICT (partition) DO UPDATE SET owner_epoch = _partitions.owner_epoch + 1
      RETURNING
      """
          + COLUMNS)
  PartitionRow claim(int partition, String topicId, int siblings);

  /**
   * The first statement of every write. It fails as {@link DatabaseException.Kind#FENCED} for an
   * earlier owner, and its row lock keeps a new owner waiting until the transaction ends.
   */
  static Sql fence(PartitionRow owner, long nextOffset, int outboxRows) {
    return Sql.of(
        "SELECT _fence(CAST({0} AS integer), {1}, {2}, CAST({3} AS integer))",
        Sql.value(owner.partition()),
        Sql.value(owner.ownerEpoch()),
        Sql.value(nextOffset),
        Sql.value(outboxRows));
  }

  /** Fences every writer, so that each starts again from storage. */
  @SqlUpdate("UPDATE _partitions SET owner_epoch = owner_epoch + 1")
  void raiseAllEpochs();

  /**
   * A paused owner can hold the partition's row for ever. The row's xmax is the transaction that
   * holds it. Ending that is safe at any point, like a crash.
   */
  @SqlUpdate(
      """
      SELECT pg_terminate_backend(pid) FROM pg_stat_activity
      WHERE backend_xid = (SELECT xmax FROM _partitions WHERE partition = :partition)
        AND application_name = 'livefetch writer' AND usename = current_user
      """)
  void disconnectHolder(int partition);

  /** The partitions that were first claimed before this one was added to the topic. */
  @SqlQuery("SELECT partition FROM _partitions WHERE siblings <= :partition")
  List<Integer> olderThan(int partition);

  @SqlQuery(
      """
      SELECT CAST(extract(epoch FROM now() - created_at) AS bigint)
      FROM _partitions WHERE partition = :partition
      """)
  long ageSeconds(int partition);

  @SqlUpdate("UPDATE _partitions SET topic_id = :topicId WHERE partition = :partition")
  void learnTopicId(int partition, String topicId);

  /** After a recovery: where reading goes on. */
  @SqlUpdate(
      """
      UPDATE _partitions SET topic_id = :topicId, next_offset = :nextOffset
      WHERE partition = :partition
      """)
  void resumeAt(int partition, String topicId, long nextOffset);

  /** After a recovery: the outbox counts as published up to here, whatever Kafka's record says. */
  @SqlUpdate(
      """
      UPDATE _partitions SET outbox_seq = greatest(outbox_seq, :seq), outbox_floor = :seq
      WHERE partition = :partition
      """)
  void markPublished(int partition, long seq);
}
