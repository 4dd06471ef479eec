package dev.livefetch.internal.postgres.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.data.Bytes;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.sql.Unnest;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.writer.Outcome;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * The outcomes of end users' mutations, whose ids are their own. They come over HTTP, which is far
 * slower than a B-tree, so they need no place in the index of the log.
 */
record UserOutcomes(DatabaseConnection connection) {
  /** Stores those outcomes, and the actor of every mutation that has one. */
  static final class Writer {
    private final Statements.Rows outcomes;
    private final Statements.Rows actors;

    Writer(Statements statements) {
      outcomes =
          statements.each(
              List.of(
                  ValueType.STRING,
                  ValueType.STRING,
                  ValueType.STRING,
                  ValueType.BINARY,
                  ValueType.INTEGER,
                  ValueType.BOOLEAN,
                  ValueType.JSON),
              rows ->
                  Sql.of(
                      """
                  INSERT INTO _user_outcomes (store, actor, id, hash, seq, applied, detail) SELECT {0} FROM {1}
                  ON CONFLICT (store, actor, id) DO UPDATE SET seq = excluded.seq, applied = excluded.applied, detail = excluded.detail
                  """,
                      rows.columns(), rows.from()));
      actors =
          statements.insert(
              Sql.of("_actors"),
              Sql.of("store, seq, mutation, owned, actor"),
              List.of(
                  ValueType.STRING,
                  ValueType.INTEGER,
                  ValueType.STRING,
                  ValueType.BOOLEAN,
                  ValueType.STRING));
    }

    /** Takes whether the mutation has events. */
    void add(Outcome.Key key, Outcome outcome, boolean logged) {
      if (key.isOwned()) {
        outcomes.add(
            key.store(),
            key.owner(),
            key.id(),
            Bytes.of(outcome.hash()),
            outcome.seq(),
            outcome.applied(),
            outcome.detail());
      }
      if (outcome.actor() != null && (logged || !key.isOwned())) {
        actors.add(key.store(), outcome.seq(), key.id(), key.isOwned(), outcome.actor());
      }
    }

    void end() {
      outcomes.end();
      actors.end();
    }
  }

  /** Takes any keys, and looks for those that are owned. A longer {@code detail} is left empty. */
  Map<Outcome.Key, Outcome> find(List<Outcome.Key> keys, int maxDetailBytes) {
    List<Outcome.Key> owned = keys.stream().filter(Outcome.Key::isOwned).toList();
    Map<Outcome.Key, Outcome> found = new HashMap<>();
    if (owned.isEmpty()) {
      return found;
    }
    Unnest wanted = Unnest.ofText(3);
    owned.forEach(key -> wanted.add(key.store(), key.owner(), key.id()));
    connection.stream(
        wanted.lookUp(
            Sql.of(
                """
                SELECT hash, seq, applied, CASE WHEN octet_length(CAST(detail AS text)) <= {0} THEN CAST(detail AS text) ELSE '' END
                FROM _user_outcomes WHERE store = u.c0 AND actor = u.c1 AND id = u.c2
                """,
                Sql.number(maxDetailBytes))),
        /* largeValues= */ 0,
        row -> {
          Outcome.Key key = owned.get(row.getInt(1) - 1);
          found.put(
              key,
              new Outcome(
                  row.getBytes(2),
                  row.getLong(3),
                  row.getBoolean(4),
                  row.getString(5).getBytes(UTF_8),
                  key.owner()));
          return true;
        });
    return found;
  }
}
