package dev.livefetch.internal.postgres.waiting;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.Subjects;
import dev.livefetch.internal.context.ChangeLog;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.writer.WaitingRecords;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Reads one partition's waiting records. */
public record StoredWaiting(
    Supplier<DatabaseConnection> connection, Subjects subjects, int partition)
    implements WaitingRecords {
  /** Of the row {@code w}, as {@link #entry} reads them. */
  private static final Sql COLUMNS =
      Sql.of(
          """
      w.queue, w.n, w.store, w.mutation, w.since, w.in_ring, w.erased, w.origin, w.input_offset, w.key, w.value, w.traceparent, w.sender,
      w.kind IN ('ROW', 'PARTIAL_ROW') AND EXISTS (
        SELECT FROM _waiting AS later WHERE later.queue = w.queue AND later.n > w.n AND later.kind IN ('ROW', 'DELETE') OFFSET 0)
      """);

  private static final Sql SIZE =
      Sql.of("500 + coalesce(octet_length(w.key), 0) + coalesce(octet_length(w.value), 0)");

  /** A ring that is larger than this is not applied. */
  private static final int RING_BYTES = 4 << 20;

  /** Those of the queues that have a record. */
  public Set<Long> queuesAmong(Supplier<List<Long>> queues) {
    Set<Long> found = new HashSet<>();
    if (nextDue() != null) {
      connection.get().stream(
          Sql.of(
              "SELECT wanted FROM unnest({0}) AS wanted, LATERAL (SELECT FROM _waiting WHERE queue = wanted LIMIT 1) AS found",
              Sql.values(new HashSet<>(queues.get()), ValueType.INTEGER)),
          /* largeValues= */ 0,
          row -> found.add(row.getLong(1)));
    }
    return found;
  }

  public boolean isAwaited(ObjectKey key) {
    return connection
        .get()
        .findOne(
            Sql.of(
                "SELECT true FROM _waiting WHERE (object = {0} OR obstacle = {0}) AND NOT erased LIMIT 1",
                hashOf(key)),
            row -> true)
        .isPresent();
  }

  public boolean missedDelete(ObjectKey key) {
    return connection
        .get()
        .findOne(
            Sql.of("SELECT true FROM _missed_deletes WHERE object = {0}", hashOf(key)), row -> true)
        .isPresent();
  }

  /** Where the log has the row that has left its key in that change. It is without the object. */
  public Optional<ChangeLog.Vacated> keyChange(ObjectKey change) {
    return connection
        .get()
        .findOne(
            Sql.of("SELECT store, seq FROM _key_changes WHERE change = {0}", hashOf(change)),
            row -> new ChangeLog.Vacated(row.getString(1), row.getLong(2), /* object= */ null));
  }

  /** When the first of them is due. Null if none waits. */
  public @Nullable Instant nextDue() {
    return connection
        .get()
        .findOne(
            Sql.of(
                "SELECT due FROM _waiting WHERE partition = {0} AND due IS NOT NULL ORDER BY due LIMIT 1",
                Sql.number(partition)),
            row -> row.getObject(1, OffsetDateTime.class).toInstant())
        .orElse(null);
  }

  @Override
  public List<Entry> due(Instant now, Set<String> exceptStores, int limit, long bytes) {
    return read(
        Sql.of(
            """
        SELECT queued.* FROM (
          SELECT queue FROM _waiting WHERE partition = {0} AND due <= {1} AND store <> ALL ({2}) ORDER BY due, n LIMIT {3}) AS head,
        LATERAL (SELECT * FROM _waiting WHERE queue = head.queue ORDER BY n LIMIT {4}) AS queued LIMIT {3}
        """,
            Sql.number(partition),
            Sql.value(now, ValueType.TIMESTAMP),
            Sql.values(exceptStores, ValueType.STRING),
            Sql.number(Math.min(limit, bytes / 500 + 1)),
            Sql.number(QUEUE_RECORDS)),
        bytes);
  }

  @Override
  public List<Entry> ringOf(Entry entry) {
    return read(
        Sql.of(
            """
        WITH RECURSIVE member AS (
          SELECT queue, n, kind, object, obstacle, names FROM _waiting WHERE queue = {0} AND n = {1}
          UNION
          SELECT other.* FROM member, LATERAL (
            SELECT queue, n, kind, object, obstacle, names FROM _waiting
            WHERE object = ANY (member.names || member.obstacle) AND due IS NOT NULL AND kind <> 'EVENT' AND NOT erased
            UNION ALL
            SELECT queue, n, kind, object, obstacle, names FROM _waiting
            WHERE member.kind = 'DELETE' AND obstacle = member.object AND kind = 'DELETE' AND NOT erased) AS other)
        SELECT found.* FROM (SELECT queue, n FROM member LIMIT {2}) AS ring,
        LATERAL (SELECT * FROM _waiting WHERE queue = ring.queue AND n = ring.n OFFSET 0) AS found WHERE ring.n <> {1}
        """,
            Sql.value(entry.queue()), Sql.value(entry.n()), Sql.number(RING_RECORDS + 1)),
        RING_BYTES);
  }

  /**
   * Takes a query for whole rows. Gives the oldest, so that no record comes without those before it
   * in its queue.
   */
  private List<Entry> read(Sql rows, long bytes) {
    List<Entry> entries = new ArrayList<>();
    connection.get().stream(
        Sql.of(
            "SELECT {0} FROM (SELECT w.*, sum({1}) OVER (ORDER BY n) - ({1}) AS before FROM ({2}) AS w) AS w WHERE before < {3} ORDER BY n",
            COLUMNS, SIZE, rows, Sql.number(bytes)),
        /* largeValues= */ 0,
        row -> entries.add(entry(row)));
    return entries;
  }

  private Sql hashOf(ObjectKey key) {
    return Sql.value(new ObjectHashes(subjects).of(key));
  }

  private static Entry entry(ResultSet row) throws SQLException {
    InputRecord received =
        new InputRecord(
            requireNonNull(InputRecord.Origin.parse(row.getString(8))),
            row.getLong(9),
            row.getBytes(10),
            row.getBytes(11),
            row.getString(12),
            /* correlation= */ null,
            InputRecord.parseSender(row.getString(13)));
    return new Entry(
        row.getLong(1),
        row.getLong(2),
        row.getString(3),
        row.getString(4),
        row.getObject(5, OffsetDateTime.class).toInstant(),
        row.getBoolean(14),
        row.getBoolean(6),
        row.getBoolean(7),
        received);
  }
}
