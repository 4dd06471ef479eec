package dev.livefetch.internal.postgres.system;

import java.util.List;
import org.jdbi.v3.sqlobject.config.RegisterConstructorMapper;
import org.jdbi.v3.sqlobject.customizer.BindMethods;
import org.jdbi.v3.sqlobject.statement.SqlQuery;
import org.jdbi.v3.sqlobject.statement.SqlUpdate;
import org.jspecify.annotations.Nullable;

/** {@code _source_offsets} and {@code _source_epoch}, and what concerns all of {@code _waiting}. */
@RegisterConstructorMapper(SourcesDao.Offset.class)
public interface SourcesDao {
  /** How far one source has read one partition. */
  record Offset(
      String source,
      String topic,
      int partition,
      String topicId,
      String idPrefix,
      long firstOffset,
      long nextOffset,
      int revision,
      long epoch) {}

  @SqlQuery("SELECT * FROM _source_offsets, _source_epoch ORDER BY source, topic, partition")
  List<Offset> offsets();

  /** Does nothing for a partition that the source has begun. */
  @SqlUpdate(
      """
      INSERT INTO _source_offsets (source, topic, partition, topic_id, id_prefix, first_offset, next_offset)
      VALUES (:source, :topic, :partition, :topicId, :topicId, :offset, :offset) ON CONFLICT DO NOTHING
      """)
  void begin(String source, String topic, int partition, String topicId, long offset);

  /** Whoever has relayed up to there may say so, even if the partition is no longer its own. */
  @SqlUpdate(
      """
      UPDATE _source_offsets SET next_offset = :offset
      WHERE source = :row.source AND topic = :row.topic AND partition = :row.partition AND revision = :row.revision AND next_offset < :offset
      """)
  void advance(@BindMethods("row") Offset row, long offset);

  @SqlUpdate(
      """
      UPDATE _source_offsets
      SET topic_id = :topicId, id_prefix = :idPrefix, first_offset = :firstOffset, next_offset = :nextOffset, revision = revision + 1
      WHERE source = :source AND topic = :topic AND partition = :partition
      """)
  void resumeAt(@BindMethods Offset row);

  @SqlUpdate(
      "DELETE FROM _source_offsets WHERE source = :source AND topic = :topic AND partition = :partition")
  void forget(@BindMethods Offset row);

  @SqlQuery("SELECT epoch FROM _source_epoch")
  long epoch();

  /** The clock makes it higher than any epoch that a restore has undone. */
  @SqlUpdate(
      "UPDATE _source_epoch SET epoch = greatest(epoch + 1, CAST(extract(epoch FROM now()) AS bigint))")
  void raiseEpoch();

  /**
   * What has become of one source's records, other than being applied.
   *
   * @param cause why one of them waits
   */
  record Counts(String source, long waiting, @Nullable String cause, long rejected) {}

  @SqlQuery(
      """
      SELECT source, coalesce(waiting, 0) AS waiting, cause, coalesce(rejected, 0) AS rejected
      FROM (SELECT source, count(*) AS waiting, min(cause COLLATE "C") AS cause FROM _waiting GROUP BY source) AS waits
      FULL JOIN (SELECT source, sum(count) AS rejected FROM _source_rejections GROUP BY source) AS rejections USING (source)
      """)
  @RegisterConstructorMapper(Counts.class)
  List<Counts> counts();

  /**
   * Has the first of each queue tried again, as after a change of the model. The caller has
   * excluded the writers.
   */
  @SqlUpdate("UPDATE _waiting SET due = 'epoch' WHERE due > 'epoch'")
  void wakeAll();

  @SqlUpdate("UPDATE _waiting SET partition = 0 WHERE partition >= :partitions")
  void moveToPartitionZero(int partitions);
}
