package dev.livefetch.internal.postgres.system;

import dev.livefetch.internal.outbox.OutboxCodec;
import dev.livefetch.internal.outbox.OutboxEntry;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.writer.Output;
import java.util.List;
import java.util.Optional;

/** One partition's outbox. Its rows are numbered from 1, with no gaps. */
public record Outbox(DatabaseConnection connection, int partition) {

  /** The caller's transaction must have fenced other writers out. */
  public OutboxEntry append(List<Output.Bundle> bundles) {
    long seq =
        connection
            .handle()
            .select(
                "WITH next AS (UPDATE _partitions SET outbox_seq = outbox_seq + 1 WHERE partition = ? RETURNING partition, outbox_seq)"
                    + " INSERT INTO _outbox (partition, seq, records) SELECT partition, outbox_seq, ? FROM next RETURNING seq",
                partition,
                OutboxCodec.encode(bundles))
            .mapTo(Long.class)
            .one();
    return new OutboxEntry(seq, bundles);
  }

  public Optional<OutboxEntry> read(long seq) {
    return connection
        .handle()
        .select("SELECT records FROM _outbox WHERE partition = ? AND seq = ?", partition, seq)
        .mapTo(byte[].class)
        .findOne()
        .map(bytes -> new OutboxEntry(seq, OutboxCodec.decode(bytes)));
  }

  /** The seq before the oldest row that is kept, or {@code last} if none is. */
  public long prunedUpTo(long last) {
    return connection
        .handle()
        .select(
            "SELECT coalesce(min(seq) - 1, ?) FROM _outbox WHERE partition = ?", last, partition)
        .mapTo(Long.class)
        .one();
  }

  public void prune(long publishedSeq) {
    connection
        .handle()
        .execute("DELETE FROM _outbox WHERE partition = ? AND seq <= ?", partition, publishedSeq);
  }
}
