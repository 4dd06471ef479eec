package dev.livefetch.internal.postgres.log;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.livefetch.data.Bytes;
import dev.livefetch.internal.logindex.IndexEntries;
import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.sql.Unnest;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.writer.Batch;
import dev.livefetch.internal.writer.Event;
import dev.livefetch.internal.writer.Outcome;
import java.io.ByteArrayOutputStream;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;

/**
 * Stores one batch's outcomes, and makes their entries. Most results only name the objects that
 * their events hold, so of those only the hash of the operations is kept.
 */
final class OutcomeWriter {
  private static final byte[] VALUES = ",\"values\":".getBytes(UTF_8);
  private static final int MAX_EVENTS = 32;

  /** Below the size at which PostgreSQL would try to compress the row. */
  private static final int BLOCK_BYTES = 1800;

  private final Statements statements;
  private final Serials serials;
  private final List<byte[]> entries;

  OutcomeWriter(Statements statements, Serials serials, List<byte[]> entries) {
    this.statements = statements;
    this.serials = serials;
    this.entries = entries;
  }

  void write(Batch batch) {
    forget(batch.retried());
    List<Map.Entry<Outcome.Key, Outcome>> plain = new ArrayList<>();
    List<Map.Entry<Outcome.Key, Outcome>> others = new ArrayList<>();
    UserOutcomes.Writer users = new UserOutcomes.Writer(statements);
    int next = 0;
    for (Map.Entry<Outcome.Key, Outcome> each : batch.outcomes().entrySet()) {
      Event.Commit commit = next < batch.commits().size() ? batch.commits().get(next) : null;
      boolean logged =
          commit != null
              && commit.seq() == each.getValue().seq()
              && commit.store().equals(each.getKey().store())
              && commit.mutation().equals(each.getKey().id());
      next += logged ? 1 : 0;
      users.add(each.getKey(), each.getValue(), logged);
      if (!each.getKey().isOwned()) {
        (logged && isPlain(each.getValue(), requireNonNull(commit)) ? plain : others).add(each);
      }
    }
    users.end();
    hashes(plain);
    results(others);
  }

  /** Their entries stay, and point to nothing. */
  private void forget(Map<Outcome.Key, Long> retried) {
    Unnest rows = new Unnest(List.of(ValueType.STRING, ValueType.STRING, ValueType.INTEGER));
    retried.forEach(
        (key, seq) -> {
          if (!key.isOwned()) {
            rows.add(key.store(), key.id(), seq);
          }
        });
    if (!rows.isEmpty()) {
      statements.add(
          rows.deleteFrom(
              Sql.of("_actors"),
              Sql.of("t.store = u.c0 AND t.seq = u.c2 AND t.mutation = u.c1 AND NOT t.owned")));
      statements.add(
          rows.deleteFrom(
              Sql.of("_results"), Sql.of("t.store = u.c0 AND t.seq = u.c2 AND t.id = u.c1")));
      // It may still be a view, which has no ctid.
      statements.add(
          Sql.of(
              "DELETE FROM _earlier_outcomes WHERE (store, id) IN (SELECT c0, c1 FROM {0})",
              rows.from()));
    }
  }

  /** Whether the result is what {@link StoredOutcomes} makes of the events, byte for byte. */
  private static boolean isPlain(Outcome outcome, Event.Commit commit) {
    byte[] detail = outcome.detail();
    if (!outcome.applied()
        || detail.length > StoredOutcomes.SHORT_DETAIL_BYTES
        || commit.events().size() > MAX_EVENTS) {
      return false;
    }
    int at = 0;
    for (Event event : commit.events()) {
      byte[] object = event.object();
      if (object != null) {
        int length = indexOfValues(object);
        int end = at + 1 + length;
        if (length < 0
            || end >= detail.length
            || detail[at] != (at == 0 ? '[' : ',')
            || detail[end] != '}'
            || !Arrays.equals(detail, at + 1, end, object, 0, length)) {
          return false;
        }
        at = end + 1;
      }
    }
    return at > 0 && at == detail.length - 1;
  }

  private static int indexOfValues(byte[] object) {
    for (int i = 0; i + VALUES.length <= object.length; i++) {
      if (object[i] == ','
          && Arrays.equals(object, i, i + VALUES.length, VALUES, 0, VALUES.length)) {
        return i;
      }
    }
    return -1;
  }

  private void hashes(List<Map.Entry<Outcome.Key, Outcome>> outcomes) {
    Statements.Rows blocks =
        statements.each(
            List.of(ValueType.INTEGER, ValueType.STRING, ValueType.STRING, ValueType.BINARY),
            rows ->
                Sql.of(
                    "INSERT INTO _hashes (block, stores, seqs, hashes) SELECT c0, CAST(c1 AS text[]), CAST(c2 AS bigint[]), c3 FROM {0}",
                    rows.from()));
    for (int next = 0; next < outcomes.size(); ) {
      long block = serials.next(statements);
      StringJoiner stores = new StringJoiner("\",\"", "{\"", "\"}");
      StringJoiner seqs = new StringJoiner(",", "{", "}");
      ByteArrayOutputStream hashes = new ByteArrayOutputStream();
      for (int place = 0, bytes = 0; bytes < BLOCK_BYTES && next < outcomes.size(); place++) {
        Outcome.Key key = outcomes.get(next).getKey();
        Outcome outcome = outcomes.get(next++).getValue();
        stores.add(key.store().replace("\\", "\\\\").replace("\"", "\\\""));
        seqs.add(Long.toString(outcome.seq()));
        hashes.writeBytes(outcome.hash());
        entries.add(IndexEntries.ofId(key.idHash(), outcome.seq(), Slots.of(block, place)));
        bytes += Fingerprint.BYTES + 2 * Long.BYTES + key.store().length();
      }
      blocks.add(block, stores.toString(), seqs.toString(), Bytes.of(hashes.toByteArray()));
    }
    blocks.end();
  }

  private void results(List<Map.Entry<Outcome.Key, Outcome>> outcomes) {
    Statements.Rows rows =
        statements.insert(
            Sql.of("_results"),
            Sql.of("store, id, hash, seq, applied, detail"),
            List.of(
                ValueType.STRING,
                ValueType.STRING,
                ValueType.BINARY,
                ValueType.INTEGER,
                ValueType.BOOLEAN,
                ValueType.JSON),
            outcomes.size());
    for (Map.Entry<Outcome.Key, Outcome> each : outcomes) {
      Outcome.Key key = each.getKey();
      Outcome outcome = each.getValue();
      rows.add(
          key.store(),
          key.id(),
          Bytes.of(outcome.hash()),
          outcome.seq(),
          outcome.applied(),
          outcome.detail());
      entries.add(IndexEntries.ofId(key.idHash(), outcome.seq(), Slots.RESULT));
    }
    rows.end();
  }
}
