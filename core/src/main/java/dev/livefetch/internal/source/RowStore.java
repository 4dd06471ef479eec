package dev.livefetch.internal.source;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.wire.Fields;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Finds the store of a row from one of its columns. */
record RowStore(Pointer pointer, @Nullable Object fallback, ColumnValues values, Limits limits) {
  /** Zero, and the empty or first value of each other type. */
  private static final Pattern FILLER =
      Pattern.compile("[0.:\\-]*Z?|AA==|1970-01-01.*|\\{}|\\[]|false");

  String ofRow(Map<String, @Nullable Object> row, ConnectSchema columns) {
    Object value = pointer.in(row);
    if (value == null || value == Pointer.MISSING) {
      if (fallback == Pointer.MISSING) {
        throw Code.INVALID_VALUE.at(
            "store",
            "the row has no value at "
                + quote(pointer.text())
                + ", and the source needs it for the store");
      }
      return Ids.store(fallback, limits);
    }
    return Faults.at(
        "store",
        () ->
            Ids.store(
                values.id(
                    column(),
                    value,
                    pointer.steps().size() == 1 ? columns.field(column()) : ConnectSchema.UNKNOWN),
                limits));
  }

  /** The store that the row was in before the change, or null if the record does not tell. */
  @Nullable String before(ChangeEvent change, ConnectJson.Described key) {
    Map<String, @Nullable Object> keyColumns =
        key.payload() instanceof Map ? Fields.asMap(key.payload(), "the key") : Map.of();
    if (keyColumns.containsKey(column())) {
      return ofRow(keyColumns, key.schema());
    }
    Map<String, @Nullable Object> before = change.before();
    if (before == null) {
      return null;
    }
    boolean onlyKey =
        before.entrySet().stream()
            .allMatch(
                column ->
                    keyColumns.containsKey(column.getKey())
                        || String.valueOf(column.getValue()).equals(String.valueOf(key.payload()))
                        || isFiller(column.getValue(), change.columns().field(column.getKey())));
    return onlyKey ? null : ofRow(before, change.columns());
  }

  RejectedException unknown() {
    return Code.INVALID_VALUE.at(
        "store",
        "the delete has only the row's key, so its store at "
            + quote(pointer.text())
            + " is not known. Give the table REPLICA IDENTITY FULL, or make "
            + quote(column())
            + " part of its primary key.");
  }

  String column() {
    return pointer.steps().get(0);
  }

  /**
   * Where PostgreSQL sends only a row's key, Debezium fills each column that cannot be null with
   * its default, or with a zero.
   */
  private static boolean isFiller(@Nullable Object value, ConnectSchema column) {
    return value == null
        || value.equals(column.defaultValue())
        || FILLER.matcher(value.toString()).matches();
  }
}
