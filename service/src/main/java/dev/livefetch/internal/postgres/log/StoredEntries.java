package dev.livefetch.internal.postgres.log;

import dev.livefetch.internal.logindex.IndexEntries;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.writer.Outcome;
import java.util.function.ObjIntConsumer;

/**
 * Works out the entries that the index should have, each with its partition, from what is stored.
 */
record StoredEntries(DatabaseConnection connection, ObjIntConsumer<byte[]> entries) {
  void ofEverything() {
    ofEvents(Sql.EMPTY, row -> true);
    ofEarlierOutcomes(Sql.EMPTY, row -> true);
    ofOutcomes(Sql.of("store, id, seq, {0} FROM _results", Sql.number(Slots.RESULT)), row -> true);
    ofOutcomes(
        Sql.of(
            """
            store, mutation, seq, (block << {0}) + place - 1
            FROM _hashes, unnest(stores, seqs) WITH ORDINALITY AS kept (store, seq, place)
              JOIN _events USING (store, seq) WHERE n = 0
            """,
            Sql.number(Slots.PLACE_BITS)),
        row -> true);
  }

  /** Takes the clauses that follow {@code FROM}, and what else reads each row. */
  void ofEvents(Sql clauses, DatabaseConnection.RowReader<Boolean> reader) {
    read(
        Sql.of("subject, store, id, target, seq, n FROM _events {0}", clauses),
        row ->
            IndexEntries.ofEvent(
                row.getInt(1),
                row.getString(2),
                row.getString(3),
                row.getString(4),
                row.getLong(5),
                row.getInt(6)),
        reader);
  }

  void ofEarlierOutcomes(Sql clauses, DatabaseConnection.RowReader<Boolean> reader) {
    ofOutcomes(
        Sql.of(
            "store, id, 0 AS seq, {0} FROM _earlier_outcomes {1}",
            Sql.number(Slots.EARLIER), clauses),
        reader);
  }

  private void ofOutcomes(Sql rows, DatabaseConnection.RowReader<Boolean> reader) {
    read(
        rows,
        row ->
            IndexEntries.ofId(
                new Outcome.Key(row.getString(1), row.getString(2)).idHash(),
                row.getLong(3),
                row.getLong(4)),
        reader);
  }

  private void read(
      Sql rows,
      DatabaseConnection.RowReader<byte[]> entry,
      DatabaseConnection.RowReader<Boolean> reader) {
    connection.stream(
        Sql.of(
            "SELECT found.*, (SELECT home FROM _stores WHERE store = found.store) FROM (SELECT {0}) AS found",
            rows),
        /* largeValues= */ 0,
        row -> {
          entries.accept(entry.read(row), row.getInt("home"));
          return reader.read(row);
        });
  }
}
