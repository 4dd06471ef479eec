package dev.livefetch.internal.source;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.wire.Fields;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One of Debezium's change events.
 *
 * @param before null unless the database sends it. In a delete, its columns outside the key may be
 *     filler.
 * @param after null in a delete
 * @param columns the schema of both
 * @param place in the database's log, as far as the event says
 */
record ChangeEvent(
    @Nullable Map<String, @Nullable Object> before,
    @Nullable Map<String, @Nullable Object> after,
    ConnectSchema columns,
    @Nullable Object place) {
  /** Returns null for a tombstone. */
  static @Nullable ChangeEvent of(ConnectJson.Described value) {
    if (value.payload() == null) {
      return null;
    }
    if (!(value.payload() instanceof Map<?, ?> event
        && event.get("op") instanceof String op
        && (op.length() == 1 || event.containsKey("source")))) {
      throw Code.MALFORMED.because(
          "the value is no change event of Debezium, since it has no \"op\". Take ExtractNewRecordState out of the connector's transforms, or use format: json.");
    }
    ConnectSchema columns = value.schema().field(op.equals("d") ? "before" : "after");
    Map<String, @Nullable Object> before =
        event.get("before") == null ? null : row(event, "before");
    Object place = event.get("source") instanceof Map<?, ?> source ? source.get("lsn") : null;
    return switch (op) {
      case "r", "c", "u" -> new ChangeEvent(before, row(event, "after"), columns, place);
      case "d" -> new ChangeEvent(before, /* after= */ null, columns, place);
      case "t" ->
          throw Code.INVALID_REQUEST.because(
              "the table was truncated, which does not say what rows have gone. Their objects are still here: remove them with deleteWhere. skipped.operations=t keeps the connector from sending a truncate.");
      default ->
          throw Code.MALFORMED.because(
              "the change event has \"op\": " + quote(op) + ", which is no change to a row");
    };
  }

  private static Map<String, @Nullable Object> row(Map<?, ?> event, String field) {
    return Fields.asMap(event.get(field), quote(field) + " in the change event");
  }
}
