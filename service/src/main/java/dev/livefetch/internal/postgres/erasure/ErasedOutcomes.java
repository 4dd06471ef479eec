package dev.livefetch.internal.postgres.erasure;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.Subjects;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.sql.Unnest;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.writer.Batch;
import dev.livefetch.internal.writer.Event;
import dev.livefetch.internal.writer.Outcome;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Takes what may be an erased value out of stored outcomes, inside the caller's transaction.
 *
 * <p>A command's value goes if the command saw the object. A rejection's message can quote anything
 * that was sent, so an erasure takes those of all earlier rejections in its store.
 */
public record ErasedOutcomes(DatabaseConnection connection) {
  /** The subject of a command that may have seen any object. */
  private static final int ANY = 0;

  private static final int STEP_ROWS = 2000;

  /**
   * Counted for each statement, so that few enough are sent together for the driver's limit on
   * values.
   */
  private static final int ROW_BYTES = 8192;

  /** As the two indexes of such rows have it. */
  private static final Sql HAS_MESSAGE =
      Sql.of(
          "NOT applied AND CAST(detail AS text) NOT LIKE '%\"message\":\"the message was erased\"}'");

  private record Sweep(String store, long seq, @Nullable String earlierAfter) {}

  /** Notes which objects each command of the batch saw before it gave a value. */
  public static void noteShown(Batch batch, Subjects subjects, Statements statements) {
    Statements.Rows rows =
        statements.insert(
            Sql.of("_shown_objects"),
            Sql.of("store, subject, id, seq, mutation, owner"),
            List.of(
                ValueType.STRING,
                ValueType.INTEGER,
                ValueType.STRING,
                ValueType.INTEGER,
                ValueType.STRING,
                ValueType.STRING));
    batch
        .shown()
        .forEach(
            (key, shown) -> {
              long seq = requireNonNull(batch.outcomes().get(key)).seq();
              shown
                  .keys()
                  .forEach(
                      object ->
                          rows.add(
                              key.store(),
                              subjects.numberOf(object.root()),
                              object.id(),
                              seq,
                              key.id(),
                              key.owner()));
              if (shown.isUnknown()) {
                rows.add(key.store(), ANY, "", seq, key.id(), key.owner());
              }
            });
    rows.end();
  }

  /** Takes a step of a sweep that nobody else is at. Returns whether there was one. */
  public boolean step() {
    return step(Sql.of("ORDER BY store LIMIT 1 FOR UPDATE SKIP LOCKED"));
  }

  /** Begins the sweep of all outcomes before an erasure, and takes its first step. */
  void sweep(Event.Commit erasure) {
    Sql store = Sql.value(erasure.store());
    connection.execute(
        Sql.of(
            """
            INSERT INTO _erased_stores (store, seq, time) VALUES ({0}, {1}, {2})
            ON CONFLICT (store) DO UPDATE SET seq = excluded.seq, time = excluded.time, swept = false
            """,
            store, Sql.value(erasure.seq()), Sql.value(erasure.time(), ValueType.TIMESTAMP)));
    step(Sql.of("AND store = {0}", store));
  }

  void eraseValuesShowing(String store, List<Lifetime> objects) {
    for (int taken = STEP_ROWS; taken == STEP_ROWS; ) {
      taken = eraseSomeValues(store, objects);
    }
  }

  private boolean step(Sql clauses) {
    Sweep sweep =
        connection
            .findOne(
                Sql.of(
                    "SELECT store, seq, earlier_after FROM _erased_stores WHERE NOT swept {0}",
                    clauses),
                row -> new Sweep(row.getString(1), row.getLong(2), row.getString(3)))
            .orElse(null);
    if (sweep == null) {
      return false;
    }
    Sql store = Sql.value(sweep.store());
    Sql rejections =
        Sql.of(
            "WHERE store = {0} AND seq < {1} AND {2} LIMIT {3}",
            store, Sql.value(sweep.seq()), HAS_MESSAGE, Sql.number(STEP_ROWS));
    int rows =
        rewrite(
                Sql.of("_results"),
                store,
                Sql.of("SELECT seq, id, '', detail FROM _results {0}", rejections))
            + rewrite(
                Sql.of("_user_outcomes"),
                store,
                Sql.of("SELECT seq, id, actor, detail FROM _user_outcomes {0}", rejections))
            + eraseSomeValues(sweep.store(), List.of(new Lifetime(ANY, "", 0, sweep.seq())));
    String after = sweep.earlierAfter() == null ? null : sweepEarlier(store, sweep.earlierAfter());
    connection.execute(
        Sql.of(
            "UPDATE _erased_stores SET swept = {1}, earlier_after = {2} WHERE store = {0}",
            store,
            Sql.value(rows < STEP_ROWS && after == null, ValueType.BOOLEAN),
            Sql.value(after, ValueType.STRING)));
    return true;
  }

  /**
   * Earlier formats did not note what a command saw. Returns where to go on, or null at the end.
   */
  private @Nullable String sweepEarlier(Sql store, String after) {
    Sql next =
        Sql.of(
            "FROM _earlier_outcomes WHERE store = {0} AND id > {1} ORDER BY id",
            store, Sql.value(after));
    int size = 10 * STEP_ROWS;
    rewrite(
        Sql.of("_earlier_outcomes"),
        store,
        Sql.of(
            "SELECT seq, id, '', detail FROM (SELECT * {0} LIMIT {1}) AS page WHERE NOT applied OR CAST(detail AS text) LIKE '%\"value\":%'",
            next, Sql.number(size)));
    return connection
        .findOne(
            Sql.of("SELECT id {0} OFFSET {1} LIMIT 1", next, Sql.number(size - 1)),
            row -> row.getString(1))
        .orElse(null);
  }

  /** Returns how many rows of {@code _shown_objects} it has used up. */
  private int eraseSomeValues(String storeName, List<Lifetime> objects) {
    Sql store = Sql.value(storeName);
    Sql showing =
        Sql.of(
            "SELECT ctid AS place FROM _shown_objects WHERE store = {0} AND subject = u.c0 AND id = u.c1 AND seq BETWEEN u.c2 AND u.c3",
            store);
    Unnest outcomes = new Unnest(List.of(ValueType.INTEGER, ValueType.STRING, ValueType.STRING));
    int[] taken = {0};
    connection.stream(
        Sql.of(
            "DELETE FROM _shown_objects WHERE ctid = ANY (ARRAY (SELECT place FROM ({0}) AS shown LIMIT {1})) RETURNING seq, mutation, owner",
            Lifetime.rowsOf(objects).lookUp(showing), Sql.number(STEP_ROWS)),
        /* largeValues= */ 0,
        row -> {
          outcomes.add(row.getLong(1), row.getString(2), row.getString(3));
          return ++taken[0] > 0;
        });
    if (taken[0] > 0) {
      rewrite(
          Sql.of("_results"),
          store,
          found(
              outcomes,
              Sql.of(
                  "SELECT seq, id, '' AS actor, detail FROM _results WHERE u.c2 = '' AND store = {0} AND seq = u.c0 AND id = u.c1",
                  store)));
      rewrite(
          Sql.of("_user_outcomes"),
          store,
          found(
              outcomes,
              Sql.of(
                  "SELECT seq, id, actor, detail FROM _user_outcomes WHERE store = {0} AND actor = u.c2 AND id = u.c1",
                  store)));
    }
    return taken[0];
  }

  private static Sql found(Unnest outcomes, Sql lookUp) {
    return Sql.of("SELECT seq, id, actor, detail FROM ({0}) AS outcome", outcomes.lookUp(lookUp));
  }

  /**
   * Takes a query for the seq, the id, the owner and the detail of some of the table's rows, and
   * counts them. A rejection that has been retried meanwhile is left alone.
   */
  private int rewrite(Sql table, Sql store, Sql rows) {
    Statements statements = new Statements(connection);
    int[] count = {0};
    connection.stream(
        rows,
        /* largeValues= */ 1,
        row -> {
          Object detail = JsonInput.parse(row.getString(4));
          byte[] blank = Outcome.withoutValues(detail);
          statements.add(
              Sql.of(
                  "UPDATE {0} SET detail = CAST({1} AS json) WHERE store = {2} AND seq = {3} AND id = {4} AND applied = {5} {6}",
                  table,
                  Sql.value(new String(blank, UTF_8)),
                  store,
                  Sql.value(row.getLong(1)),
                  Sql.value(row.getString(2)),
                  Sql.value(detail instanceof List, ValueType.BOOLEAN),
                  row.getString(3).isEmpty()
                      ? Sql.EMPTY
                      : Sql.of("AND actor = {0}", Sql.value(row.getString(3)))),
              ROW_BYTES + blank.length);
          return ++count[0] > 0;
        });
    statements.flush();
    return count[0];
  }
}
