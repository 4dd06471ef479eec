package dev.livefetch.internal.postgres.log;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.catalog.Subjects;
import dev.livefetch.internal.logindex.IndexEntries;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.system.LoggedEvent;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.writer.Batch;
import dev.livefetch.internal.writer.Event;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** Appends a batch's events and outcomes, with one run of the index that covers them. */
public record LogWriter(Catalog catalog, int partition, Serials serials) {
  private static final Sql COLUMNS =
      Sql.of(
          "store, seq, n, time, mutation, meta, revision, subject, type, id, target, object, previous");
  private static final List<ValueType> TYPES =
      List.of(
          ValueType.STRING,
          ValueType.INTEGER,
          ValueType.INTEGER,
          ValueType.TIMESTAMP,
          ValueType.STRING,
          ValueType.JSON,
          ValueType.INTEGER,
          ValueType.INTEGER,
          ValueType.STRING,
          ValueType.STRING,
          ValueType.STRING,
          ValueType.JSON,
          ValueType.JSON);

  public void write(Batch batch, Statements statements) {
    List<byte[]> entries = new ArrayList<>();
    // Each store's events are then neighbours, in the table and in its key.
    List<Event.Commit> commits = new ArrayList<>(batch.commits());
    commits.sort(Comparator.comparing(Event.Commit::store));
    events(commits, statements, entries);
    new OutcomeWriter(statements, serials, entries).write(batch);
    new Runs(statements).add(partition, serials, entries);
  }

  private void events(List<Event.Commit> commits, Statements statements, List<byte[]> entries) {
    Statements.Rows rows =
        statements.insert(
            Sql.of("_events"),
            COLUMNS,
            TYPES,
            commits.stream().mapToLong(commit -> commit.events().size()).sum());
    for (Event.Commit commit : commits) {

      int n = 0;
      for (Event event : commit.events()) {
        Subjects.Subject subject = catalog.subjects().named(event.subject());
        String id = subject.reversed() ? requireNonNull(event.target()) : event.id();
        String target = subject.reversed() ? event.id() : event.target();
        rows.add(
            commit.store(),
            commit.seq(),
            n,
            commit.time(),
            commit.mutation(),
            n == 0 ? commit.meta() : null,
            catalog.modelRevision(),
            subject.number(),
            event.type().text(),
            id,
            target,
            LoggedEvent.objectOf(event),
            event.previous());
        entries.add(
            IndexEntries.ofEvent(subject.number(), commit.store(), id, target, commit.seq(), n++));
      }
    }
    rows.end();
  }
}
