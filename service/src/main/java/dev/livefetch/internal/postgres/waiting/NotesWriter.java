package dev.livefetch.internal.postgres.waiting;

import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.writer.SourceNotes;
import java.util.List;

/** Stores what a batch has noted of its sources, apart from the records that wait. */
record NotesWriter(ObjectHashes hashes, Sql partition) {
  void write(SourceNotes notes, Statements statements) {
    Statements.Rows missed =
        statements.each(
            List.of(ValueType.INTEGER),
            rows ->
                Sql.of(
                    "INSERT INTO _missed_deletes SELECT c0 FROM {0} ON CONFLICT DO NOTHING",
                    rows.from()));
    notes.missedDeletes().forEach(key -> missed.add(hashes.of(key)));
    missed.end();

    Statements.Rows changes =
        statements.each(
            List.of(ValueType.INTEGER, ValueType.INTEGER, ValueType.STRING),
            rows ->
                Sql.of(
                    "INSERT INTO _key_changes (change, seq, store) SELECT c0, c1, c2 FROM {0} ON CONFLICT DO NOTHING",
                    rows.from()));
    notes
        .vacated()
        .forEach(
            (change, vacated) -> changes.add(hashes.of(change), vacated.seq(), vacated.store()));
    changes.end();

    notes
        .rejections()
        .forEach(
            (source, count) ->
                statements.add(
                    Sql.of(
                        """
        INSERT INTO _source_rejections AS known (source, partition, count) VALUES ({0}, {1}, {2})
        ON CONFLICT (source, partition) DO UPDATE SET count = known.count + excluded.count
        """,
                        Sql.value(source), partition, Sql.value(count))));
  }
}
