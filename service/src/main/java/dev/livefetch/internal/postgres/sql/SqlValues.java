package dev.livefetch.internal.postgres.sql;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.data.Bytes;
import dev.livefetch.data.JsonValue;
import dev.livefetch.internal.value.ValueType;
import java.math.BigDecimal;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.OffsetDateTime;
import java.util.Collection;
import java.util.HexFormat;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Attribute values on their way to and from PostgreSQL. Most are sent as text and cast there. */
public final class SqlValues {
  private SqlValues() {}

  public static Sql typeName(ValueType type) {
    return switch (type) {
      case STRING -> Sql.of("text");
      case INTEGER -> Sql.of("bigint");
      case DECIMAL -> Sql.of("numeric");
      case DOUBLE -> Sql.of("double precision");
      case BOOLEAN -> Sql.of("boolean");
      case TIMESTAMP -> Sql.of("timestamptz");
      case DATE -> Sql.of("date");
      case UUID -> Sql.of("uuid");
      case BINARY -> Sql.of("bytea");
      case JSON -> Sql.of("json");
    };
  }

  /** The type with, for text, the collation that orders by code point. */
  public static Sql columnType(ValueType type) {
    return Sql.of("{0}{1}", typeName(type), collation(type));
  }

  static Sql collation(ValueType type) {
    return type == ValueType.STRING ? Sql.of(" COLLATE \"C\"") : Sql.EMPTY;
  }

  /** Takes an attribute's value, or a byte array that holds UTF-8 text. */
  public static @Nullable String text(@Nullable Object value) {
    if (value instanceof byte[] encoded) {
      return new String(encoded, UTF_8);
    }
    if (value instanceof Bytes bytes) {
      return "\\x" + HexFormat.of().formatHex(bytes.toArray());
    }
    if (value instanceof BigDecimal decimal) {
      return decimal.toPlainString();
    }
    return value == null ? null : value.toString();
  }

  /** An array that the driver sends as it is. */
  static @Nullable Object[] array(Collection<? extends @Nullable Object> items, ValueType type) {
    return switch (type) {
      case BINARY ->
          items.stream()
              .map(item -> item == null ? null : ((Bytes) item).toArray())
              .toArray(byte[][]::new);
      case INTEGER ->
          items.stream()
              .map(item -> item instanceof Integer small ? Long.valueOf(small) : (Long) item)
              .toArray(Long[]::new);
      default -> items.stream().map(SqlValues::text).toArray(String[]::new);
    };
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

  private static Instant instant(ResultSet row, int column) throws SQLException {
    return row.getObject(column, OffsetDateTime.class).toInstant();
  }

  /** Whether only the limit on an object bounds a value's size. */
  public static boolean canBeLarge(ValueType type) {
    return type == ValueType.STRING || type == ValueType.JSON || type == ValueType.BINARY;
  }
}
