package dev.livefetch.internal.postgres.log;

import dev.livefetch.internal.logindex.MergePolicy;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Sql;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Merges runs, and indexes the backlog, in short transactions on a connection that nothing else
 * uses. Several processes may do so at once. After a failure it must be dropped. Not thread-safe.
 */
public final class IndexUpkeep {

  /** Autovacuum comes too seldom: the index is written several times over, and so would grow. */
  private static final long VACUUM_BYTES = 8 << 20;

  private final DatabaseConnection connection;
  private final Serials serials;
  private final Set<Integer> grown = new HashSet<>();
  private final List<Merge> merges = new ArrayList<>();
  private boolean backlog = true;
  private long movedBytes;

  public IndexUpkeep(DatabaseConnection connection) {
    this.connection = connection;
    serials = new Serials();
  }

  /** Hears that a partition has a new run. */
  public void grew(int partition) {
    grown.add(partition);
  }

  /** Takes each piece of work one step on. Returns whether it got anywhere. */
  public boolean step() {
    boolean indexed = backlog && new Backlog(connection).step(serials, grown::add);
    backlog = indexed || (backlog && new Backlog(connection).exists());

    grown.forEach(this::plan);
    grown.clear();
    for (Merge merge : merges) {
      long moved = merge.step(connection);
      movedBytes += moved;
      if (merge.isOver() && moved > 0) {
        grown.add(merge.partition());
      }
    }
    merges.removeIf(Merge::isOver);
    if (movedBytes > VACUUM_BYTES) {
      connection.execute(Sql.of("VACUUM (SKIP_LOCKED, TRUNCATE false) _log_runs, _log_pages"));
      // A vacuum reads the whole of each B-tree, so it comes less often as they grow.
      movedBytes =
          -connection
              .findOne(
                  Sql.of("SELECT coalesce(sum(bytes), 0) / 16 FROM _log_runs"),
                  row -> row.getLong(1))
              .orElseThrow();
    }
    return indexed || !grown.isEmpty() || !merges.isEmpty();
  }

  /** Whether the last step left some of the backlog, which another process may be working on. */
  public boolean hasBacklog() {
    return backlog;
  }

  private void plan(int partition) {
    List<MergePolicy.Run> free = new ArrayList<>();
    connection.stream(
        Sql.of("SELECT run, bytes FROM _log_runs WHERE partition = {0}", Sql.value(partition)),
        /* largeValues= */ 0,
        row -> free.add(new MergePolicy.Run(row.getLong(1), row.getLong(2))));
    free.removeIf(run -> merges.stream().anyMatch(merge -> merge.uses(run.run())));
    List<MergePolicy.Run> chosen = MergePolicy.choose(free);
    if (!chosen.isEmpty()) {
      merges.add(new Merge(partition, chosen, serials.next(new Statements(connection))));
    }
  }
}
