package dev.livefetch.internal.source;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.data.Bytes;
import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.wire.Fields;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.temporal.ChronoUnit;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Turns a column's value, as Debezium writes it, into the input for a property. It refuses what has
 * two readings without its schema. What simply does not fit is left for the mutation to refuse.
 */
record ColumnValues(Limits limits) {
  private static final String UNAVAILABLE = "__debezium_unavailable_value";
  private static final byte[] UNAVAILABLE_BYTES = UNAVAILABLE.getBytes(UTF_8);

  /** The placeholder in a column of each type. */
  private static final Set<String> UNAVAILABLE_TEXTS =
      Set.of(
          UNAVAILABLE,
          Base64.getEncoder().encodeToString(UNAVAILABLE_BYTES),
          HexFormat.of().formatHex(UNAVAILABLE_BYTES),
          JsonOutput.text(Map.of(UNAVAILABLE, UNAVAILABLE)));

  private static final String UNAVAILABLE_UUID =
      java.util.UUID.nameUUIDFromBytes(UNAVAILABLE_BYTES).toString();
  private static final List<Long> UNAVAILABLE_NUMBERS =
      UNAVAILABLE.chars().mapToObj(letter -> (long) letter).toList();

  private static final Pattern BASE64 =
      Pattern.compile("(?:[A-Za-z0-9+/]{4})*+(?:[A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?");
  private static final Pattern NUMBER = Pattern.compile("-?\\d+(\\.\\d+)?([eE][+-]?\\d+)?");
  private static final Pattern HEX = Pattern.compile("(?:[0-9a-f]{2})++");

  /** From this length on, base64 is all hexadecimal digits less than once in 10^9. */
  private static final int SURELY_HEX = 16;

  private static final int MAX_DECIMAL_BYTES = 400;
  private static final long MAX_DAYS = 3_000_000;

  /**
   * Whether it stands for a large value that PostgreSQL did not send again, since it has not
   * changed.
   */
  static boolean isUnavailable(@Nullable Object value) {
    if (value instanceof String text) {
      return text.length() >= UNAVAILABLE.length() && UNAVAILABLE_TEXTS.contains(text);
    } else if (value instanceof List<?> items) {
      return items.size() == 1
          ? isUnavailable(items.get(0)) || UNAVAILABLE_UUID.equals(items.get(0))
          : items.equals(UNAVAILABLE_NUMBERS);
    }
    return value instanceof Map<?, ?> map && map.containsKey(UNAVAILABLE);
  }

  /** The text of a value in a key, in a reference or in a store's name. */
  String id(String column, Object value, ConnectSchema schema) {
    if (value instanceof Long && schema.name().isEmpty()) {
      return value.toString();
    }
    Object read = guarded(column, value, () -> decode(value, schema));
    if (read instanceof Map || read instanceof List) {
      throw Code.INVALID_VALUE.because(
          "the column " + quote(column) + " cannot be an id: " + quote(value));
    }
    return read instanceof BigDecimal number
        ? JsonOutput.text(number.stripTrailingZeros())
        : read.toString();
  }

  Object input(String column, Object value, ConnectSchema schema, Property property) {
    if (property instanceof Relationship) {
      return id(column, value, schema);
    }
    return guarded(
        column,
        value,
        () ->
            switch (property.type()) {
              case STRING, UUID -> text(column, value, schema, property);
              case INTEGER, DECIMAL, DOUBLE -> number(column, value, schema);
              case BOOLEAN ->
                  value instanceof Long flag && (flag == 0 || flag == 1)
                      ? (Object) (flag == 1)
                      : value;
              case TIMESTAMP, DATE -> time(column, value, schema, property.type());
              case BINARY -> binary(column, value, schema);
              case JSON ->
                  value instanceof String text && !schema.type().equals("bytes")
                      ? parsed(text)
                      : decode(value, schema);
            });
  }

  private Object text(String column, Object value, ConnectSchema schema, Property property) {
    if (value instanceof Number && !schema.isKnown()) {
      throw needsSchema(
          column,
          value,
          "a number or a time, for the text " + property,
          "time.precision.mode=isostring if it is a time");
    }
    Object read =
        value instanceof Long micros && schema.name().equals("MicroDuration")
            ? Duration.of(micros, ChronoUnit.MICROS)
            : decode(value, schema);
    if (read instanceof Map || read instanceof List || read instanceof Number) {
      return JsonOutput.text(read);
    }
    return read.toString();
  }

  private Object number(String column, Object value, ConnectSchema schema) {
    if (value instanceof String text
        && !schema.isKnown()
        && !NUMBER.matcher(text).matches()
        && BASE64.matcher(text).matches()
        && !text.isEmpty()
        && !text.equals("Infinity")) {
      throw needsSchema(
          column, value, "a decimal's bytes, without its scale", "decimal.handling.mode=string");
    }
    return value instanceof Number ? value : decode(value, schema);
  }

  private Object time(String column, Object value, ConnectSchema schema, ValueType type) {
    // Every mode that gives a date as a number counts days.
    boolean days =
        type == ValueType.DATE
            && value instanceof Long number
            && !schema.isKnown()
            && (Math.abs(number) < MAX_DAYS || Math.abs(number) >> 24 == Byte.MAX_VALUE);
    if (value instanceof Number && !schema.isKnown() && !days) {
      throw needsSchema(
          column,
          value,
          "a time in milliseconds, microseconds or nanoseconds",
          "time.precision.mode=isostring");
    }
    Object read = days ? ColumnTimes.ofNumber((Long) value, "Date") : null;
    if (value instanceof Map<?, ?> parts) {
      read = ColumnTimes.ofParts(Fields.of(parts));
    } else if (value instanceof String text) {
      read =
          ColumnTimes.ofText(
              type == ValueType.DATE ? text.replaceFirst("T00:00:00(\\.0+)?Z$", "") : text);
    }
    read = read == null ? decode(value, schema) : read;
    if (type == ValueType.TIMESTAMP) {
      return read instanceof LocalDate date ? date.toString() : read;
    }
    return read instanceof Instant time ? ColumnTimes.dateOf(time) : read;
  }

  private static Object binary(String column, Object value, ConnectSchema schema) {
    if (!(value instanceof String text)
        || schema.type().equals("bytes")
        || !HEX.matcher(text).matches()) {
      return value;
    } else if (text.length() % 4 == 0 && text.length() < SURELY_HEX) {
      throw Code.INVALID_VALUE.because(
          "the column "
              + quote(column)
              + " has "
              + quote(value)
              + ", which could be base64 or hexadecimal. Set binary.handling.mode=bytes and value.converter.schemas.enable=true on the connector.");
    }
    return Bytes.of(HexFormat.of().parseHex(text));
  }

  /** A JSON column comes as text. Text that is no JSON stays text. */
  private Object parsed(String text) {
    JsonInput.Document json = JsonInput.read(text, limits);
    if (json.fault() != null && !Code.MALFORMED.describes(json.fault())) {
      throw new RejectedException(json.fault());
    }
    return json.fault() != null ? text : requireNonNullElse(json.value(), Pointer.MISSING);
  }

  /** The value that the database holds, as far as the schema and the value's own shape tell. */
  private static Object decode(Object value, ConnectSchema schema) {
    if (value instanceof Long number) {
      return requireNonNullElse(ColumnTimes.ofNumber(number, schema.name()), value);
    } else if (value instanceof String text) {
      return switch (schema.name()) {
        case "Decimal" -> decimal(text, schema.scale());
        case "IsoDate" -> ColumnTimes.ofText(text);
        case "IsoTime" -> ColumnTimes.withoutZone(text);
        default -> text;
      };
    } else if (value instanceof List<?> items) {
      return items.stream().map(item -> item == null ? null : decode(item, schema.item())).toList();
    } else if (value instanceof Map<?, ?> struct) {
      if (struct.size() == 2
          && struct.get("scale") instanceof Long scale
          && struct.get("value") instanceof String bytes) {
        return decimal(bytes, Math.toIntExact(scale));
      }
      boolean time =
          schema.name().startsWith("Structured")
              || (!schema.isKnown()
                  && (struct.containsKey("specialValue")
                      || (struct.containsKey("hour") && struct.containsKey("nanos"))));
      return time ? requireNonNullElse(ColumnTimes.ofParts(Fields.of(struct)), value) : value;
    }
    return value;
  }

  private static BigDecimal decimal(String base64, int scale) {
    byte[] unscaled = Base64.getDecoder().decode(base64);
    if (unscaled.length > MAX_DECIMAL_BYTES || Math.abs((long) scale) > Short.MAX_VALUE) {
      throw new ArithmeticException();
    }
    return new BigDecimal(new BigInteger(unscaled), scale);
  }

  private static Object guarded(String column, Object value, Supplier<Object> reading) {
    try {
      return reading.get();
    } catch (IllegalArgumentException | ArithmeticException | DateTimeException e) {
      throw Code.INVALID_VALUE.because(
          "the column "
              + quote(column)
              + " has "
              + quote(value)
              + ", which is out of range, or is not what its schema says");
    }
  }

  private static RejectedException needsSchema(
      String column, Object value, String readings, String setting) {
    return Code.INVALID_VALUE.because(
        "the column "
            + quote(column)
            + " cannot be read without its schema: "
            + quote(value)
            + " could be "
            + readings
            + ". On the connector, set value.converter.schemas.enable=true, or "
            + setting
            + ".");
  }
}
