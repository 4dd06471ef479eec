package dev.livefetch.internal.postgres.sql;

import dev.livefetch.data.Bytes;
import dev.livefetch.data.JsonValue;
import dev.livefetch.internal.value.ValueType;
import java.math.BigDecimal;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.OffsetDateTime;
import java.util.HexFormat;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Attribute values on their way to and from PostgreSQL. They are sent as text and cast there. */
public final class SqlValues {
  private SqlValues() {}

  public static String typeName(ValueType type) {
    return switch (type) {
      case STRING -> "text";
      case INTEGER -> "bigint";
      case DECIMAL -> "numeric";
      case DOUBLE -> "double precision";
      case BOOLEAN -> "boolean";
      case TIMESTAMP -> "timestamptz";
      case DATE -> "date";
      case UUID -> "uuid";
      case BINARY -> "bytea";
      case JSON -> "json";
    };
  }

  /** The type with, for text, the collation that orders by code point. */
  public static String columnType(ValueType type) {
    return typeName(type) + collation(type);
  }

  static String collation(ValueType type) {
    return type == ValueType.STRING ? " COLLATE \"C\"" : "";
  }

  public static @Nullable String text(@Nullable Object value) {
    if (value instanceof Bytes bytes) {
      return "\\x" + HexFormat.of().formatHex(bytes.toArray());
    }
    return value == null
        ? null
        : value instanceof BigDecimal decimal ? decimal.toPlainString() : value.toString();
  }

  public static @Nullable Object read(ResultSet row, int column, ValueType type)
      throws SQLException {
    Object value =
        switch (type) {
          case STRING -> row.getString(column);
          case INTEGER -> row.getLong(column);
          case DECIMAL -> row.getBigDecimal(column);
          case DOUBLE -> row.getDouble(column);
          case BOOLEAN -> row.getBoolean(column);
          case TIMESTAMP ->
              row.getObject(column, OffsetDateTime.class) == null ? null : instant(row, column);
          case DATE -> row.getObject(column, LocalDate.class);
          case UUID -> row.getObject(column, UUID.class);
          case BINARY -> row.getBytes(column) == null ? null : Bytes.of(row.getBytes(column));
          case JSON ->
              row.getString(column) == null ? null : JsonValue.parse(row.getString(column));
        };
    return row.wasNull() ? null : value;
  }

  public static Instant instant(ResultSet row, int column) throws SQLException {
    return row.getObject(column, OffsetDateTime.class).toInstant();
  }
}
