package dev.livefetch.internal.maintenance;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.stream.Collectors.joining;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.sql.Table;
import dev.livefetch.internal.postgres.state.Indexes;
import dev.livefetch.internal.postgres.state.Replay;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jdbi.v3.core.Handle;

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
    try (Handle handle = deployment.database().open(Database.Use.MAINTENANCE)) {
      handle.begin();
      handle.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ");
      Catalog catalog = deployment.load(handle);
      checkSeqs(handle);
      eachPair(
          handle,
          catalog,
          pair -> {
            if (handle
                .select("SELECT to_regclass(?) IS NULL", pair.state())
                .mapTo(Boolean.class)
                .one()) {
              report("the table of " + pair.subject() + " is missing");
            } else {
              compare(handle, pair);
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
    try (Handle handle = deployment.database().open(Database.Use.MAINTENANCE)) {
      deployment.load(handle);
      return handle.inTransaction(
          transaction -> {
            Deployment.excludeWriters(handle);
            Catalog catalog = deployment.load(handle);
            checkSeqs(handle);
            if (differences > 0) {
              throw new SetupException(
                  "the log itself is not whole, so state cannot be made from it. Restore the database from a backup.");
            }
            Layout layout = catalog.layout();
            layout.tables().forEach(table -> layout.create(handle, table));
            layout.model().linkOwners().forEach(owner -> layout.create(handle, owner));
            eachPair(
                handle,
                catalog,
                pair -> {
                  compare(handle, pair);
                  repair(handle, pair);
                });
            handle.execute("SET CONSTRAINTS ALL IMMEDIATE");
            new Indexes(layout, catalog.views().values()).createMissing(handle);
            if (differences > 0) {
              deployment.restartViews(handle, 0);
            }
            if (republish) {
              new Republisher(handle, catalog, limits, observer).run();
            }
            return differences;
          });
    }
  }

  private void eachPair(Handle handle, Catalog catalog, Consumer<Pair> action) {
    Layout replayed = catalog.layout().temporary();
    Replay replay = new Replay(handle, catalog);
    BiConsumer<Pair, Consumer<Runnable>> run =
        (pair, fill) -> {
          long[] rows = {0};
          fill.accept(() -> observer.progress(pair.subject(), ++rows[0]));
          Statements.run(handle, "ANALYZE " + pair.replayed());
          action.accept(pair);
          Statements.run(handle, "TRUNCATE " + pair.replayed());
        };
    for (Table table : replayed.tables()) {
      replayed.create(handle, table);
      run.accept(
          new Pair(
              table.root().name(),
              catalog.layout().table(table.root()).name(),
              table.name(),
              table.columns(),
              2),
          progress -> replay.fill(table, null, progress));
    }
    for (Relationship owner : catalog.model().linkOwners()) {
      replayed.create(handle, owner);
      run.accept(
          new Pair(
              owner.toString(),
              catalog.layout().links(owner).table(),
              replayed.links(owner).table(),
              List.of("store", "\"from\"", "\"to\""),
              3),
          progress -> replay.fill(replayed, owner, null, progress));
    }
  }

  private void checkSeqs(Handle handle) {
    Statements.stream(
        handle.createQuery(
            """
        SELECT store, coalesce(head.seq, 0), coalesce(logged.seqs, 0), coalesce(logged.last, 0) FROM _stores AS head
        FULL JOIN (SELECT store, count(*) AS seqs, max(seq) AS last FROM _events WHERE n = 0 GROUP BY store) AS logged USING (store)
        WHERE coalesce(head.seq, 0) <> coalesce(logged.seqs, 0) OR coalesce(head.seq, 0) <> coalesce(logged.last, 0)
        """),
        row -> {
          report(
              "the store "
                  + quote(row.getString(1))
                  + " is at seq "
                  + row.getLong(2)
                  + ", but its log holds "
                  + row.getLong(3)
                  + " mutations, up to seq "
                  + row.getLong(4));
          return true;
        });
  }

  private void compare(Handle handle, Pair pair) {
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
        handle.createQuery(sql),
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

  private static void repair(Handle handle, Pair pair) {
    String sameKey =
        pair.columns().subList(0, pair.keys()).stream()
            .map(key -> "s." + key + " = r." + key)
            .collect(joining(" AND "));
    String columns = String.join(", ", pair.columns());
    Statements.run(
        handle,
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
        handle,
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
