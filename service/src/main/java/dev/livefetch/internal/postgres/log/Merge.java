package dev.livefetch.internal.postgres.log;

import dev.livefetch.internal.logindex.IndexEntries;
import dev.livefetch.internal.logindex.MergePolicy;
import dev.livefetch.internal.logindex.PageWriter;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.value.ValueType;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Moves the entries of some runs into a new one, a window at a time. Between steps every entry is
 * in some run, so a merge can be abandoned at any point, and nothing of it is saved.
 */
final class Merge {
  private final int partition;
  private final long target;
  private final Set<Long> sources;
  private byte[] from = {};

  Merge(int partition, List<MergePolicy.Run> sources, long target) {
    this.partition = partition;
    this.sources =
        sources.stream().map(MergePolicy.Run::run).collect(Collectors.toCollection(HashSet::new));
    this.target = target;
  }

  int partition() {
    return partition;
  }

  boolean uses(long run) {
    return run == target || sources.contains(run);
  }

  boolean isOver() {
    return sources.isEmpty();
  }

  /**
   * One transaction. Returns how many bytes it moved. After a failure the merge must be dropped.
   */
  long step(DatabaseConnection connection) {
    connection.begin();
    if (!lock(connection)) {
      sources.clear();
      connection.rollback();
      return 0;
    }
    Sql runs = Sql.values(sources, ValueType.INTEGER);
    PageWindow window =
        PageWindow.read(connection, Sql.value(partition), runs, from, PageWindow.MAX_BYTES);
    PageWriter writer = new PageWriter();
    window.visit(
        (entry, length) -> {
          writer.add(entry, length);
          return true;
        });
    List<PageWriter.Page> pages = writer.finish();
    byte[] bound = window.bound();
    Statements statements = new Statements(connection);
    if (!pages.isEmpty()) {
      new Runs(statements).append(partition, target, pages);
    }
    // A page that reaches past the bound stays, so some entries are in two runs for a while.
    statements.add(
        Sql.of(
            """
            WITH moved AS (
              DELETE FROM _log_pages WHERE run = ANY ({0}) AND last >= {1} {2} RETURNING run, length(entries))
            UPDATE _log_runs AS r SET bytes = bytes - less
            FROM (SELECT run, sum(length) AS less FROM moved GROUP BY run) AS m WHERE r.run = m.run
            """,
            runs,
            Sql.value(from),
            bound == null ? Sql.EMPTY : Sql.of("AND last <= {0}", Sql.value(bound))));
    statements.flush().stream(
        Sql.of("DELETE FROM _log_runs WHERE run = ANY ({0}) AND bytes = 0 RETURNING run", runs),
        /* largeValues= */ 0,
        row -> sources.remove(row.getLong(1)));
    connection.commit();
    if (bound == null) {
      sources.clear();
    } else {
      from = IndexEntries.after(bound);
    }
    return PageWriter.bytesOf(pages);
  }

  /** Fails if another process has, or has had, one of the runs, or a recovery has moved them. */
  private boolean lock(DatabaseConnection connection) {
    List<Long> runs = new ArrayList<>(sources);
    if (from.length > 0) {
      runs.add(target);
    }
    Sql count =
        Sql.of(
            "SELECT count(*) FROM (SELECT FROM _log_runs WHERE partition = {0} AND run = ANY ({1}) FOR UPDATE SKIP LOCKED) AS locked",
            Sql.value(partition), Sql.values(runs, ValueType.INTEGER));
    return connection.findOne(count, row -> row.getInt(1)).orElseThrow() == runs.size();
  }
}
