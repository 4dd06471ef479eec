package dev.livefetch.internal.postgres.system;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.data.Bytes;
import dev.livefetch.internal.postgres.Copy;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Unnest;
import dev.livefetch.internal.writer.Outcome;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The first answer to each mutation. */
public record StoredOutcomes(DatabaseConnection connection) {
  public Map<Outcome.Key, Outcome> find(List<Outcome.Key> keys) {
    Unnest lookup = Unnest.ofText(2);
    keys.forEach(key -> lookup.add(key.store(), key.id()));
    Map<Outcome.Key, Outcome> outcomes = new HashMap<>();
    Statements.stream(
        lookup.lookUp(
            connection.handle(),
            "SELECT hash, seq, applied, detail FROM _outcomes WHERE store = u.c0 AND id = u.c1"),
        row -> {
          outcomes.put(
              keys.get(row.getInt(1) - 1),
              new Outcome(
                  row.getBytes(2),
                  row.getLong(3),
                  row.getBoolean(4),
                  row.getString(5).getBytes(UTF_8)));
          return true;
        });
    return outcomes;
  }

  public void save(Map<Outcome.Key, Outcome> outcomes) {
    Copy copy =
        Copy.streaming(connection.handle(), "_outcomes", "store, id, hash, seq, applied, detail");
    outcomes.forEach(
        (key, outcome) ->
            copy.row(
                key.store(),
                key.id(),
                Bytes.of(outcome.hash()),
                outcome.seq(),
                outcome.applied(),
                outcome.detail()));
    copy.flush();
  }
}
