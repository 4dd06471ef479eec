package dev.livefetch.internal.cli;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.source.ColumnNames;
import dev.livefetch.internal.source.RowMapping;
import dev.livefetch.internal.source.SourceRecord;
import dev.livefetch.internal.text.Quoting;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Says what the columns of a Debezium source's sample records fill, and what they leave out. */
record SampleColumns(RowMapping rows, Consumer<String> notes) {
  /**
   * Notes what the columns do. Returns the record with a likely key, if the sample has only its
   * value.
   */
  SourceRecord describe(SourceRecord given) {
    SourceRecord record = given;
    try {
      Map<String, @Nullable Object> row = rows.rowOf(record);
      record = record.key() == null ? withLikelyKey(row, record) : record;
      if (!row.isEmpty() && !rows.isDelete(record)) {
        noteColumns(row.keySet(), record.key() == null ? List.of() : rows.keyColumns(record));
      }
      return record;
    } catch (RejectedException reportedWithTheMutation) {
      return record;
    }
  }

  private SourceRecord withLikelyKey(Map<String, @Nullable Object> row, SourceRecord record) {
    String id =
        Stream.of("id", rows.entity().name() + "id")
            .flatMap(
                name ->
                    row.keySet().stream()
                        .filter(
                            column -> ColumnNames.plain(column).equals(ColumnNames.plain(name))))
            .findFirst()
            .orElse(null);
    if (id == null) {
      return record;
    }
    notes.accept(
        "The sample has no keys, so the column "
            + quote(id)
            + " stands for them. The service takes each id from the record's key.");
    return new SourceRecord(
        JsonOutput.bytes(Collections.singletonMap(id, row.get(id))),
        record.value(),
        record.otherKey());
  }

  private void noteColumns(Set<String> row, List<String> key) {
    Map<Property, List<String>> filled = rows.columnsFor(row);
    String store = rows.storeColumn();
    List<String> unused =
        row.stream()
            .filter(
                column ->
                    !key.contains(column)
                        && !column.equals(store)
                        && filled.values().stream().noneMatch(columns -> columns.contains(column)))
            .map(Quoting::quote)
            .toList();
    List<String> unfilled =
        rows.entity().stored().stream()
            .filter(property -> !filled.containsKey(property))
            .map(
                property ->
                    property
                        + (property.needsValue() ? " (required, so no row can be inserted)" : ""))
            .toList();
    if (!unused.isEmpty()) {
      notes.accept("Columns that fill no property: " + String.join(", ", unused) + ".");
    }
    if (!unfilled.isEmpty()) {
      notes.accept(
          "Properties that no column fills: "
              + String.join(", ", unfilled)
              + ". Name theirs in \"columns\".");
    }
    filled.forEach(
        (property, columns) -> {
          if (property instanceof Relationship toOne
              && columns.size() == 1
              && store != null
              && key.size() > 1
              && key.contains(store)) {
            notes.accept(
                "If "
                    + quote(store)
                    + " is in the key of "
                    + toOne.target()
                    + " too, it is in its ids. Then write columns: {"
                    + store
                    + "/"
                    + columns.get(0)
                    + ": "
                    + toOne.name()
                    + "}.");
          }
        });
  }
}
