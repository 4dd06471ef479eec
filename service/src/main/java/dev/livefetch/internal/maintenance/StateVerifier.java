package dev.livefetch.internal.maintenance;

import static dev.livefetch.internal.text.Plural.counted;
import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.stream.Collectors.joining;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.log.IndexCheck;
import dev.livefetch.internal.postgres.state.Indexes;
import dev.livefetch.internal.postgres.state.ReplayedTable;
import dev.livefetch.internal.postgres.system.EventsDao;
import java.util.List;
import java.util.Objects;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Compares state with the log, and repairs it. The log is replayed into temporary tables, so memory
 * does not grow with the data, and everything happens in one transaction, so an interruption
 * changes nothing.
 */
public final class StateVerifier {
  /** Hears of the work as it goes. */
  public interface Observer {
    void progress(String subject, long rows);

    void difference(String description);
  }

  private final Deployment deployment;
  private final Observer observer;
  private long differences;

  public StateVerifier(Deployment deployment, Observer observer) {
    this.deployment = deployment;
    this.observer = observer;
  }

  /** Reads one moment, and blocks no writer. Returns the number of differences. */
  public long verify() {
    try (DatabaseConnection connection = deployment.openForMaintenance()) {
      connection.beginSnapshot();
      Catalog catalog = deployment.load(connection);
      checkSeqs(connection);
      checkIndex(connection);
      ReplayedTable.forEach(
          connection,
          catalog,
          observer::progress,
          table -> {
            if (table.existsInState()) {
              compare(table);
            } else {
              report("the table of " + table.subject() + " is missing");
            }
          });
      return differences;
    }
  }

  /**
   * Holds the writers off meanwhile. If anything differed, views start a new epoch. Returns the
   * number of differences repaired.
   */
  public long rebuild(boolean republish, Limits limits) {
    try (DatabaseConnection connection = deployment.openForMaintenance()) {
      deployment.load(connection);
      return connection.inTransaction(
          () -> {
            Deployment.excludeWriters(connection);
            Catalog catalog = deployment.load(connection);
            checkSeqs(connection);
            if (differences > 0) {
              throw new SetupException(
                  "the log itself is not whole, so state cannot be made from it. Restore the database from a backup.");
            }
            ReplayedTable.createMissing(connection);
            ReplayedTable.forEach(
                connection,
                catalog,
                observer::progress,
                table -> {
                  compare(table);
                  table.repair();
                });
            connection.checkConstraintsNow();
            new Indexes(connection.layout(), catalog.maintained()).createMissing(connection);
            if (differences > 0) {
              deployment.restartViews(connection, 0);
            }
            if (checkIndex(connection)) {
              new IndexCheck(connection).addMissing();
            }
            if (republish) {
              new Republisher(
                      connection,
                      catalog,
                      limits,
                      count -> observer.progress("records to publish", count))
                  .existing();
            }
            return differences;
          });
    }
  }

  private void checkSeqs(DatabaseConnection connection) {
    connection
        .dao(EventsDao.class)
        .gaps(
            gap ->
                report(
                    "the store "
                        + quote(gap.store())
                        + " is at seq "
                        + gap.headSeq()
                        + ", but its log holds "
                        + counted(gap.loggedCount(), "mutation")
                        + ", up to seq "
                        + gap.lastLoggedSeq()));
  }

  /** Returns whether it lacks any entry. */
  private boolean checkIndex(DatabaseConnection connection) {
    long missing = new IndexCheck(connection).countMissing();
    if (missing > 0) {
      report("the index of the log lacks " + missing + " of its entries");
    }
    return missing > 0;
  }

  private void compare(ReplayedTable table) {
    table.compare(difference -> report(describe(table, difference)));
  }

  private static String describe(ReplayedTable table, ReplayedTable.Difference difference) {
    List<@Nullable String> state = difference.state();
    List<@Nullable String> log = difference.log();
    List<@Nullable String> row = state.isEmpty() ? log : state;
    String place =
        table.subject()
            + " "
            + quote(row.get(1))
            + (table.keyCount() > 2 ? " to " + quote(row.get(2)) : "")
            + " in the store "
            + quote(row.get(0));
    if (state.isEmpty()) {
      return place + " is in the log, but missing from state";
    }
    if (log.isEmpty()) {
      return place + " is in state, but not in the log";
    }
    return IntStream.range(table.keyCount(), state.size())
        .filter(i -> !Objects.equals(state.get(i), log.get(i)))
        .mapToObj(
            i ->
                table.columns().get(i)
                    + " is "
                    + quote(state.get(i))
                    + ", but the log says "
                    + quote(log.get(i)))
        .collect(joining("; ", place + ": ", ""));
  }

  private void report(String description) {
    differences++;
    observer.difference(description);
  }
}
