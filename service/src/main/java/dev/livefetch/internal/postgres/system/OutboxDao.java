package dev.livefetch.internal.postgres.system;

import dev.livefetch.internal.outbox.OutboxCodec;
import dev.livefetch.internal.outbox.OutboxEntry;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Sql;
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
  default void append(int partition, List<Output.Bundle> bundles) {
    insert(partition, OutboxCodec.encode(bundles));
  }

  /** For the partition's owner, whose fence has taken the seq. */
  static void add(int partition, OutboxEntry entry, Statements statements) {
    byte[] records = OutboxCodec.encode(entry.bundles());
    statements.add(
        Sql.of(
            "INSERT INTO _outbox (partition, seq, records) VALUES ({0}, {1}, {2})",
            Sql.value(partition), Sql.value(entry.seq()), Sql.value(records)),
        records.length);
  }

  default Optional<OutboxEntry> find(int partition, long seq) {
    return records(partition, seq).map(bytes -> new OutboxEntry(seq, OutboxCodec.decode(bytes)));
  }

  /** The seq before the oldest row that is kept, or the partition's last if none is. */
  @SqlQuery("SELECT coalesce(min(seq) - 1, :outboxSeq) FROM _outbox WHERE partition = :partition")
  long prunedUpTo(@BindMethods PartitionRow row);

  static Sql pruning(int partition, long publishedSeq) {
    return Sql.of(
        "DELETE FROM _outbox WHERE partition = {0} AND seq <= {1}",
        Sql.value(partition), Sql.value(publishedSeq));
  }

  @SqlUpdate(
      """
      WITH next AS (
        UPDATE _partitions SET outbox_seq = outbox_seq + 1 WHERE partition = :partition
        RETURNING partition, outbox_seq)
      INSERT INTO _outbox (partition, seq, records)
      SELECT partition, outbox_seq, :records FROM next
      """)
  void insert(int partition, byte[] records);

  @SqlQuery("SELECT records FROM _outbox WHERE partition = :partition AND seq = :seq")
  Optional<byte[]> records(int partition, long seq);
}
