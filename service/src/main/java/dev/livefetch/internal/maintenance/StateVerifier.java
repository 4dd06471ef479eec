package dev.livefetch.internal.maintenance;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.stream.Collectors.joining;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.sql.Table;
import dev.livefetch.internal.postgres.state.Indexes;
import dev.livefetch.internal.postgres.state.Replay;
import dev.livefetch.internal.postgres.system.EventsDao;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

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

  /** A state table, its replayed twin, and their columns, keys first. */
  private record Pair(
      String subject, String state, String replayed, List<String> columns, int keys) {}

  private final Deployment deployment;
  private final Observer observer;
  private long differences;

  public StateVerifier(Deployment deployment, Observer observer) {
    this.deployment = deployment;
    this.observer = observer;
  }

  /** Reads one moment, and blocks no writer. Returns the number of differences. */
  public long verify() {
    try (DatabaseConnection connection = deployment.database().open(Database.Use.MAINTENANCE)) {
      connection.beginSnapshot();
      Catalog catalog = deployment.load(connection);
      checkSeqs(connection);
      eachPair(
          connection,
          catalog,
          pair -> {
            if (connection
                .handle()
                .select("SELECT to_regclass(?) IS NULL", pair.state())
                .mapTo(Boolean.class)
                .one()) {
              report("the table of " + pair.subject() + " is missing");
            } else {
              compare(connection, pair);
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
    try (DatabaseConnection connection = deployment.database().open(Database.Use.MAINTENANCE)) {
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
            Layout layout = connection.layout();
            layout.tables().forEach(table -> layout.create(connection.handle(), table));
            layout.model().linkOwners().forEach(owner -> layout.create(connection.handle(), owner));
            eachPair(
                connection,
                catalog,
                pair -> {
                  compare(connection, pair);
                  repair(connection, pair);
                });
            connection.checkConstraintsNow();
            new Indexes(layout, catalog.views().values()).createMissing(connection);
            if (differences > 0) {
              deployment.restartViews(connection, 0);
            }
            if (republish) {
              new Republisher(connection, catalog, limits, observer).run();
            }
            return differences;
          });
    }
  }

  private void eachPair(DatabaseConnection connection, Catalog catalog, Consumer<Pair> action) {
    Layout replayed = connection.layout().temporary();
    Replay replay = new Replay(connection, catalog, Replay.Point.NOW);
    BiConsumer<Pair, Consumer<Runnable>> run =
        (pair, fill) -> {
          long[] rows = {0};
          fill.accept(() -> observer.progress(pair.subject(), ++rows[0]));
          Statements.run(connection.handle(), "ANALYZE " + pair.replayed());
          action.accept(pair);
          Statements.run(connection.handle(), "TRUNCATE " + pair.replayed());
        };
    for (Table table : replayed.tables()) {
      replayed.create(connection.handle(), table);
      run.accept(
          new Pair(
              table.root().name(),
              connection.layout().table(table.root()).name(),
              table.name(),
              table.columns(),
              2),
          progress -> replay.fill(table, progress));
    }
    for (Relationship owner : catalog.model().linkOwners()) {
      replayed.create(connection.handle(), owner);
      run.accept(
          new Pair(
              owner.toString(),
              connection.layout().links(owner).table(),
              replayed.links(owner).table(),
              List.of("store", "\"from\"", "\"to\""),
              3),
          progress -> replay.fill(replayed, owner, progress));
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
                        + gap.loggedCount()
                        + " mutations, up to seq "
                        + gap.lastLoggedSeq()));
  }

  private void compare(DatabaseConnection connection, Pair pair) {
    List<String> keys = pair.columns().subList(0, pair.keys());
    String sql =
        "SELECT "
            + texts("s", pair)
            + ", "
            + texts("r", pair)
            + " FROM "
            + pair.state()
            + " AS s FULL JOIN "
            + pair.replayed()
            + " AS r USING ("
            + String.join(", ", keys)
            + ")"
            + " WHERE ("
            + texts("s", pair)
            + ") IS DISTINCT FROM ("
            + texts("r", pair)
            + ")";
    int width = pair.columns().size();
    Statements.stream(
        connection.handle().createQuery(sql),
        row -> {
          boolean inState = row.getString(1) != null;
          int first = inState ? 1 : 1 + width;
          String place =
              pair.subject()
                  + " "
                  + quote(row.getString(first + 1))
                  + (pair.keys() > 2 ? " to " + quote(row.getString(first + 2)) : "")
                  + " in the store "
                  + quote(row.getString(first));
          List<String> unequal = new ArrayList<>();
          for (int i = pair.keys(); i < width; i++) {
            if (!Objects.equals(row.getString(1 + i), row.getString(1 + width + i))) {
              unequal.add(
                  pair.columns().get(i).replace("\"", "")
                      + " is "
                      + quote(row.getString(1 + i))
                      + ", but the log says "
                      + quote(row.getString(1 + width + i)));
            }
          }
          report(
              place
                  + (!inState
                      ? " is in the log, but missing from state"
                      : row.getString(1 + width) == null
                          ? " is in state, but not in the log"
                          : ": " + String.join("; ", unequal)));
          return true;
        });
  }

  private static void repair(DatabaseConnection connection, Pair pair) {
    String sameKey =
        pair.columns().subList(0, pair.keys()).stream()
            .map(key -> "s." + key + " = r." + key)
            .collect(joining(" AND "));
    String columns = String.join(", ", pair.columns());
    Statements.run(
        connection.handle(),
        "DELETE FROM "
            + pair.state()
            + " AS s WHERE NOT EXISTS (SELECT FROM "
            + pair.replayed()
            + " AS r WHERE "
            + sameKey
            + " AND ("
            + texts("s", pair)
            + ") IS NOT DISTINCT FROM ("
            + texts("r", pair)
            + "))");
    Statements.run(
        connection.handle(),
        "INSERT INTO "
            + pair.state()
            + " ("
            + columns
            + ") SELECT "
            + columns
            + " FROM "
            + pair.replayed()
            + " AS r WHERE NOT EXISTS (SELECT FROM "
            + pair.state()
            + " AS s WHERE "
            + sameKey
            + ")");
  }

  /**
   * Values are compared as text, since json has no equality and a decimal's scale is part of it.
   */
  private static String texts(String alias, Pair pair) {
    return pair.columns().stream()
        .map(column -> "CAST(" + alias + "." + column + " AS text)")
        .collect(joining(", "));
  }

  private void report(String description) {
    differences++;
    observer.difference(description);
  }
}
