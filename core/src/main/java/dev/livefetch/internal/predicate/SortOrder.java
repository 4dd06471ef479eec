package dev.livefetch.internal.predicate;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.data.Bytes;
import dev.livefetch.internal.value.Times;
import dev.livefetch.internal.value.ValueType;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * Encodes a row's place in a list as bytes that compare, unsigned, as PostgreSQL sorts the values.
 * No value's bytes are a prefix of another's, so rows with equal first values share a prefix.
 * Groups are stored with these bytes, so changing them makes a new storage format.
 */
public final class SortOrder {
  private byte[] bytes = new byte[72];
  private int size;

  public static byte[] key(List<Selection.SortKey> sort, @Nullable Object[] values, String id) {
    return new SortOrder().add(sort, values, 0, sort.size()).finish(id);
  }

  public static String idOf(byte[] key) {
    // Text holds no NUL, and one stands on each side of the id.
    int end = key.length - 1;
    int start = end;
    while (key[start - 1] != 0) {
      start--;
    }
    return new String(key, start, end - start, UTF_8);
  }

  public SortOrder add(List<Selection.SortKey> sort, @Nullable Object[] values, int from, int to) {
    for (int i = from; i < to; i++) {
      if (values[i] == null) {
        put(sort.get(i).nilFirst() ? 0 : 2);
        continue;
      }
      int start = put(1).size;
      value(sort.get(i).value().type(), values[i]);
      if (sort.get(i).descending()) {
        invert(start);
      }
    }
    return this;
  }

  public byte[] prefix() {
    return Arrays.copyOf(bytes, size);
  }

  public byte[] finish(String id) {
    return put(0).text(id).prefix();
  }

  /** Returns this, since only a switch that gives a value must cover every type. */
  private SortOrder value(ValueType type, Object value) {
    return switch (type) {
      case STRING, UUID -> text(value.toString());
      case INTEGER -> signed((Long) value);
      case DECIMAL -> decimal(((BigDecimal) value).stripTrailingZeros());
      case DOUBLE -> signed(orderedBits((Double) value));
      case BOOLEAN -> put((Boolean) value ? 1 : 0);
      case TIMESTAMP -> signed(Times.epochMicros((Instant) value));
      case DATE -> signed(((LocalDate) value).toEpochDay());
      case BINARY -> text(HexFormat.of().formatHex(((Bytes) value).toArray()));
      case JSON -> throw new IllegalArgumentException("JSON has no order");
    };
  }

  private static long orderedBits(double number) {
    long bits = Double.doubleToLongBits(number);
    return bits < 0 ? bits ^ Long.MAX_VALUE : bits;
  }

  private SortOrder decimal(BigDecimal decimal) {
    put(decimal.signum() + 1);
    int start = size;
    signed((long) decimal.precision() - decimal.scale());
    text(decimal.unscaledValue().abs().toString());
    if (decimal.signum() < 0) {
      invert(start);
    }
    return this;
  }

  /** Text holds no NUL, so one ends it. */
  private SortOrder text(String text) {
    byte[] encoded = text.getBytes(UTF_8);
    if (size + encoded.length > bytes.length) {
      bytes = Arrays.copyOf(bytes, size + encoded.length + 64);
    }
    System.arraycopy(encoded, 0, bytes, size, encoded.length);
    size += encoded.length;
    return put(0);
  }

  private SortOrder signed(long number) {
    for (int shift = 56; shift >= 0; shift -= 8) {
      put((int) ((number ^ Long.MIN_VALUE) >>> shift));
    }
    return this;
  }

  private SortOrder put(int octet) {
    if (size == bytes.length) {
      bytes = Arrays.copyOf(bytes, size + 64);
    }
    bytes[size++] = (byte) octet;
    return this;
  }

  private void invert(int start) {
    for (int i = start; i < size; i++) {
      bytes[i] = (byte) ~bytes[i];
    }
  }
}
