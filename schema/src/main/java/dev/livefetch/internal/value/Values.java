package dev.livefetch.internal.value;

import dev.livefetch.data.Bytes;
import dev.livefetch.data.JsonValue;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.text.Unicode;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.util.Objects;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Equality and order of attribute values. Both agree with PostgreSQL's. */
public final class Values {
  private Values() {}

  /** Whether writing {@code right} over {@code left} changes nothing. 1.5 is the same as 1.50. */
  public static boolean same(@Nullable Object left, @Nullable Object right) {
    return left instanceof BigDecimal a && right instanceof BigDecimal b
        ? a.compareTo(b) == 0
        : Objects.equals(left, right);
  }

  /** Returns one form for all values that are the same, for use in a key or as a name. */
  public static Object canonical(Object value) {
    if (value instanceof BigDecimal decimal) {
      BigDecimal stripped = decimal.stripTrailingZeros();
      return stripped.scale() < 0 ? stripped.setScale(0) : stripped;
    }
    return value;
  }

  /** Orders two values of the type. An integer and a decimal can stand for each other. */
  public static int compare(ValueType type, Object left, Object right) {
    return switch (type) {
      case STRING -> Unicode.compare((String) left, (String) right);
      case INTEGER, DECIMAL ->
          left instanceof Long a && right instanceof Long b
              ? a.compareTo(b)
              : decimal(left).compareTo(decimal(right));
      case DOUBLE -> ((Double) left).compareTo((Double) right);
      case BOOLEAN -> ((Boolean) left).compareTo((Boolean) right);
      case TIMESTAMP -> ((Instant) left).compareTo((Instant) right);
      case DATE -> ((LocalDate) left).compareTo((LocalDate) right);
      // UUID.compareTo compares signed halves; PostgreSQL compares bytes, like the text.
      case UUID -> left.toString().compareTo(right.toString());
      case BINARY -> ((Bytes) left).compareTo((Bytes) right);
      case JSON -> throw new IllegalArgumentException("JSON has no order");
    };
  }

  /** Returns the exact value of an integer, a decimal or a double. */
  public static BigDecimal decimal(Object number) {
    if (number instanceof Long whole) {
      return BigDecimal.valueOf(whole);
    }
    return number instanceof Double fraction ? new BigDecimal(fraction) : (BigDecimal) number;
  }

  /** Estimates the heap that a value holds, in bytes. */
  public static int weight(@Nullable Object value) {
    if (value == null || value instanceof Boolean) {
      return 0;
    } else if (value instanceof String || value instanceof JsonValue) {
      return 48 + Unicode.utf8Size(value.toString());
    } else if (value instanceof JsonOutput.Encoded encoded) {
      return 40 + encoded.json().length;
    } else if (value instanceof Bytes bytes) {
      return 40 + bytes.size();
    }
    return value instanceof BigDecimal ? 48 : 24;
  }
}
