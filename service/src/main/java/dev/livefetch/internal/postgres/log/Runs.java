package dev.livefetch.internal.postgres.log;

import dev.livefetch.data.Bytes;
import dev.livefetch.internal.logindex.PageWriter;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.value.ValueType;
import java.util.List;

/** Writes to {@code _log_runs} and {@code _log_pages}. */
public record Runs(Statements statements) {
  /** Makes a run of the entries, which it sorts in place. */
  void add(int partition, Serials serials, List<byte[]> entries) {
    if (!entries.isEmpty()) {
      append(partition, serials.next(statements), PageWriter.pack(entries));
    }
  }

  /** Takes pages that follow those that the run has, if it exists. */
  void append(int partition, long run, List<PageWriter.Page> pages) {
    statements.add(
        Sql.of(
            """
            INSERT INTO _log_runs (run, partition, bytes) VALUES ({0}, {1}, {2})
            ON CONFLICT (run) DO UPDATE SET bytes = _log_runs.bytes + excluded.bytes
            """,
            Sql.value(run), Sql.value(partition), Sql.value(PageWriter.bytesOf(pages))));
    Statements.Rows rows =
        statements.insert(
            Sql.of("_log_pages"),
            Sql.of("run, last, entries"),
            List.of(ValueType.INTEGER, ValueType.BINARY, ValueType.BINARY));
    pages.forEach(page -> rows.add(run, Bytes.of(page.last()), Bytes.of(page.entries())));
    rows.end();
  }

  /** The entries follow their stores. The lock lets a merge that is under way add its run first. */
  public void moveToPartitionZero(int partitions) {
    statements.add(Sql.of("LOCK TABLE _log_runs IN EXCLUSIVE MODE"));
    statements.add(
        Sql.of("UPDATE _log_runs SET partition = 0 WHERE partition >= {0}", Sql.value(partitions)));
    statements.flush();
  }
}
