package dev.livefetch.internal.postgres.waiting;

import static dev.livefetch.internal.value.ValueType.BINARY;
import static dev.livefetch.internal.value.ValueType.BOOLEAN;
import static dev.livefetch.internal.value.ValueType.INTEGER;
import static dev.livefetch.internal.value.ValueType.STRING;
import static dev.livefetch.internal.value.ValueType.TIMESTAMP;

import dev.livefetch.data.Bytes;
import dev.livefetch.internal.catalog.Subjects;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.mutation.Mutation;
import dev.livefetch.internal.mutation.Relayed;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.writer.Batch;
import dev.livefetch.internal.writer.Event;
import dev.livefetch.internal.writer.Wait;
import dev.livefetch.internal.writer.WaitingRecords;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Stores what each batch of one partition means for its waiting records, in the batch's
 * transaction. While none waits, that is next to nothing.
 */
public final class WaitingWriter {
  private final DatabaseConnection connection;
  private final ObjectHashes hashes;
  private final StoredWaiting stored;
  private final Sql partition;
  private volatile @Nullable Instant nextDue;

  public WaitingWriter(DatabaseConnection connection, Subjects subjects, int partition) {
    this.connection = connection;
    this.hashes = new ObjectHashes(subjects);
    this.stored = new StoredWaiting(() -> connection, subjects, partition);
    this.partition = Sql.number(partition);
    this.nextDue = stored.nextDue();
  }

  /**
   * When a record is next due, once the latest batch is committed. Null if none waits. Any thread
   * may ask.
   */
  public @Nullable Instant nextDue() {
    return nextDue;
  }

  public void write(Batch batch, Statements statements) {
    new NotesWriter(hashes, partition).write(batch.sources(), statements);
    List<Wait> waits = batch.sources().waits();
    if (nextDue == null && waits.isEmpty()) {
      return;
    }
    // Any number of records can wait for one object.
    statements
        .flush()
        .withoutTimeout(
            () -> {
              List<Relayed.Turn> ended = batch.endedWaits();
              remove(ended, statements);
              add(waits, statements);
              putBack(waits, statements);
              findRings(waits, statements);
              moveUp(ended, waits, statements);
              wake(batch, statements);
              statements.flush();
              batch.commits().stream()
                  .filter(commit -> commit.erasure() != null)
                  .forEach(this::erase);
            });
    nextDue = stored.nextDue();
  }

  private static void remove(List<Relayed.Turn> ended, Statements statements) {
    Statements.Rows rows =
        statements.each(
            List.of(INTEGER, INTEGER),
            turns -> turns.deleteFrom(Sql.of("_waiting"), Sql.of("t.queue = u.c0 AND t.n = u.c1")));
    ended.forEach(turn -> rows.add(turn.queue(), turn.n()));
    rows.end();
  }

  private void add(List<Wait> waits, Statements statements) {
    Statements.Rows rows =
        statements.each(
            List.of(
                INTEGER, INTEGER, INTEGER, TIMESTAMP, TIMESTAMP, INTEGER, INTEGER, STRING, STRING,
                STRING, STRING, STRING, STRING, STRING, STRING, STRING, BINARY, BINARY, STRING),
            added ->
                Sql.of(
                    """
            INSERT INTO _waiting (
              partition, queue, input_offset, seq, since, due, object, obstacle, names, kind, store, source, place, mutation, origin, sender, traceparent, key, value, cause)
            SELECT {0}, c0, c1, c2, c3, c4, c5, c6, CAST(c7 AS bigint[]), c8, c9, c10, c11, c12, c13, c14, c15, c16, c17, c18 FROM {1} ORDER BY u.n
            ON CONFLICT (place) DO NOTHING
            """,
                    partition, added.from()));
    for (Wait wait : waits) {
      Mutation mutation = wait.mutation();
      InputRecord record = mutation.received();
      Relayed relayed = wait.relayed();
      if (relayed.turn() == null) {
        rows.add(
            wait.queue(),
            record.offset(),
            wait.seq(),
            wait.time(),
            wait.due(),
            hashOf(wait.relayed().object()),
            hashOf(wait.obstacle()),
            mutation.namedObjects().stream()
                .map(key -> Long.toString(hashes.of(key)))
                .collect(Collectors.joining(",", "{", "}")),
            relayed.kind().name(),
            mutation.store(),
            relayed.origin().source(),
            relayed.origin().mutationId(),
            mutation.id(),
            record.origin().toString(),
            JsonOutput.text(record.sender()),
            record.traceparent(),
            bytes(record.key()),
            bytes(record.value()),
            wait.cause());
      }
    }
    rows.end();
  }

  /** Those that were tried again in vain. */
  private void putBack(List<Wait> waits, Statements statements) {
    Statements.Rows rows =
        statements.each(
            List.of(INTEGER, INTEGER, TIMESTAMP, INTEGER, STRING),
            tried ->
                Sql.of(
                    "UPDATE _waiting AS w SET due = c2, obstacle = coalesce(c3, obstacle), cause = coalesce(c4, cause), in_ring = false FROM {0} WHERE w.queue = c0 AND w.n = c1",
                    tried.from()));
    for (Wait wait : waits) {
      Relayed.Turn turn = wait.relayed().turn();
      if (turn != null && wait.due() != null) {
        rows.add(turn.queue(), turn.n(), wait.due(), hashOf(wait.obstacle()), wait.cause());
      }
    }
    rows.end();
  }

  /** A new ring has a record in it that has just met its obstacle. */
  private void findRings(List<Wait> waits, Statements statements) {
    Statements.Rows rows =
        statements.each(
            List.of(INTEGER, INTEGER),
            starts ->
                Sql.of(
                    """
        WITH RECURSIVE path (start, next, length) AS (
          SELECT c0, c1, 1 FROM {0}
          UNION ALL
          SELECT start, step.obstacle, length + 1 FROM path, LATERAL (
            SELECT obstacle FROM _waiting WHERE object = path.next AND obstacle IS NOT NULL AND kind <> 'EVENT' AND NOT erased LIMIT 1) AS step
          WHERE next <> start AND length < {1})
        UPDATE _waiting SET in_ring = true, due = 'epoch'
        WHERE object = ANY (ARRAY (SELECT start FROM path WHERE next = start)) AND due IS NOT NULL AND kind <> 'EVENT'
        """,
                    starts.from(), Sql.number(WaitingRecords.RING_RECORDS)));
    waits.stream()
        .filter(Wait::mayCloseRing)
        .forEach(wait -> rows.add(hashOf(wait.relayed().object()), hashOf(wait.obstacle())));
    rows.end();
  }

  /**
   * Makes the first of a queue due if it has just become the first, or if a record that replaces it
   * has joined.
   */
  private static void moveUp(List<Relayed.Turn> ended, List<Wait> waits, Statements statements) {
    Map<Long, Boolean> replaced = new HashMap<>();
    ended.forEach(turn -> replaced.put(turn.queue(), false));
    waits.stream()
        .filter(wait -> wait.due() == null && wait.relayed().turn() == null)
        .forEach(
            wait ->
                replaced.merge(
                    wait.queue(), wait.relayed().kind().replacesEarlier(), Boolean::logicalOr));
    Statements.Rows rows =
        statements.each(
            List.of(INTEGER, BOOLEAN),
            queues ->
                Sql.of(
                    """
        UPDATE _waiting SET due = 'epoch' WHERE ctid = ANY (ARRAY (
          SELECT head.ctid FROM {0}, LATERAL (SELECT ctid, due FROM _waiting WHERE queue = c0 ORDER BY n LIMIT 1) AS head WHERE head.due IS NULL OR c1))
        """,
                    queues.from()));
    replaced.forEach((queue, again) -> rows.add(queue, again));
    rows.end();
  }

  /** The sum keeps the planner from the index of due times. */
  private void wake(Batch batch, Statements statements) {
    Statements.Rows changed =
        statements.each(
            List.of(INTEGER),
            objects ->
                Sql.of(
                    """
        UPDATE _waiting SET due = 'epoch' WHERE ctid = ANY (ARRAY (
          SELECT found.ctid FROM (SELECT DISTINCT c0 FROM {0}) AS changed,
          LATERAL (SELECT ctid FROM _waiting WHERE obstacle = c0 AND due > 'epoch' AND partition + 0 = {1} OFFSET 0) AS found))
        """,
                    objects.from(), partition));
    for (Event.Commit commit : batch.commits()) {
      commit.events().stream()
          .filter(event -> event.target() == null)
          .forEach(event -> changed.add(hashes.of(commit, event)));
    }
    batch.touchedWithoutEvent().forEach(key -> changed.add(hashes.of(key)));
    changed.end();
  }

  /**
   * Empties the records that name an erased object, and then those that name an object that only
   * such records would have brought.
   */
  private void erase(Event.Commit commit) {
    List<Long> gone =
        commit.events().stream()
            .filter(Event::erased)
            .map(event -> hashes.of(commit, event))
            .toList();
    while (!gone.isEmpty()) {
      Set<Long> unwritten = new HashSet<>();
      connection.stream(
          Sql.of(
              """
          UPDATE _waiting SET erased = true, key = NULL, value = NULL, cause = NULL, due = CASE WHEN due IS NOT NULL THEN timestamptz 'epoch' END
          WHERE store = {0} AND seq < {1} AND NOT erased AND EXISTS (SELECT FROM unnest(names) AS name WHERE name IN (SELECT unnest({2})))
          RETURNING object
          """,
              Sql.value(commit.store()), Sql.value(commit.seq()), Sql.values(gone, INTEGER)),
          /* largeValues= */ 0,
          row -> {
            unwritten.add(row.getLong(1));
            return true;
          });
      List<Long> next = new ArrayList<>();
      connection.stream(
          Sql.of(
              """
          SELECT lost FROM unnest({0}) AS lost
          WHERE EXISTS (SELECT FROM _waiting WHERE obstacle = lost AND kind <> 'DELETE' OFFSET 0)
            AND NOT EXISTS (SELECT FROM _waiting WHERE object = lost AND NOT erased OFFSET 0)
          """,
              Sql.values(unwritten, INTEGER)),
          /* largeValues= */ 0,
          row -> next.add(row.getLong(1)));
      gone = next;
    }
  }

  private @Nullable Long hashOf(@Nullable ObjectKey key) {
    return key == null ? null : hashes.of(key);
  }

  private static @Nullable Bytes bytes(byte @Nullable [] content) {
    return content == null ? null : Bytes.of(content);
  }
}
