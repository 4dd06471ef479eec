package dev.livefetch.internal.postgres.system;

import dev.livefetch.internal.outbox.OutboxCodec;
import dev.livefetch.internal.outbox.OutboxEntry;
import dev.livefetch.internal.writer.Output;
import java.util.List;
import java.util.Optional;
import org.jdbi.v3.sqlobject.customizer.BindMethods;
import org.jdbi.v3.sqlobject.statement.SqlQuery;
import org.jdbi.v3.sqlobject.statement.SqlUpdate;

/**
 * {@code _outbox}: the records that wait to be published. Each partition's rows are numbered from
 * 1, with no gaps.
 */
public interface OutboxDao {
  /** The caller's transaction must have fenced other writers out. */
  default OutboxEntry append(int partition, List<Output.Bundle> bundles) {
    return new OutboxEntry(insert(partition, OutboxCodec.encode(bundles)), bundles);
  }

  default Optional<OutboxEntry> find(int partition, long seq) {
    return records(partition, seq).map(bytes -> new OutboxEntry(seq, OutboxCodec.decode(bytes)));
  }

  /** The seq before the oldest row that is kept, or the partition's last if none is. */
  @SqlQuery("SELECT coalesce(min(seq) - 1, :outboxSeq) FROM _outbox WHERE partition = :partition")
  long prunedUpTo(@BindMethods PartitionRow row);

  @SqlUpdate("DELETE FROM _outbox WHERE partition = :partition AND seq <= :publishedSeq")
  void prune(int partition, long publishedSeq);

  /** Takes the partition's next seq in the same statement, which saves each batch a round trip. */
  @SqlQuery(
      """
      WITH next AS (
        UPDATE _partitions SET outbox_seq = outbox_seq + 1 WHERE partition = :partition
        RETURNING partition, outbox_seq)
      INSERT INTO _outbox (partition, seq, records)
      SELECT partition, outbox_seq, :records FROM next
      RETURNING seq
      """)
  long insert(int partition, byte[] records);

  @SqlQuery("SELECT records FROM _outbox WHERE partition = :partition AND seq = :seq")
  Optional<byte[]> records(int partition, long seq);
}
