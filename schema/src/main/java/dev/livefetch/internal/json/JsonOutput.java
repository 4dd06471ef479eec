package dev.livefetch.internal.json;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.io.JsonStringEncoder;
import com.fasterxml.jackson.core.io.NumberOutput;
import dev.livefetch.data.JsonValue;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.text.Unicode;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.Base64;
import java.util.Collection;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Writes JSON to memory, including every attribute value in its wire form. Reusable after {@link
 * #take()}, and not thread-safe. Messages are small and mostly made of encoded parts, for which a
 * general generator takes a tenth of the service's time.
 */
public final class JsonOutput {
  /** A decimal that would be longer than this is no attribute value, and keeps its exponent. */
  static final int MAX_PLAIN_SCALE = 1000;

  private static final int FIRST_BYTES = 256;

  /** A larger buffer is let go once it has been taken. */
  private static final int KEPT_BYTES = 128 << 10;

  /** Ends a map or a list that holds itself. */
  private static final int MAX_DEPTH = 1000;

  /** JSON that is already encoded, to be written as it is. */
  public record Encoded(byte[] json) {
    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Encoded encoded && Arrays.equals(json, encoded.json);
    }

    @Override
    public int hashCode() {
      return Arrays.hashCode(json);
    }

    @Override
    public String toString() {
      return new String(json, UTF_8);
    }
  }

  private byte[] buffer = new byte[FIRST_BYTES];
  private int size;
  private int depth;
  private boolean followsValue;

  public static byte[] bytes(@Nullable Object value) {
    return new JsonOutput().value(value).take();
  }

  public static String text(@Nullable Object value) {
    return new String(bytes(value), UTF_8);
  }

  public JsonOutput beginObject() {
    return begin('{');
  }

  public JsonOutput endObject() {
    return end('}');
  }

  public JsonOutput beginArray() {
    return begin('[');
  }

  public JsonOutput endArray() {
    return end(']');
  }

  public JsonOutput name(String name) {
    string(name);
    buffer[size++] = ':';
    followsValue = false;
    return this;
  }

  public JsonOutput field(String name, @Nullable Object value) {
    return name(name).value(value);
  }

  public JsonOutput field(String name, @Nullable String value) {
    return value == null ? name(name).plain("null") : name(name).string(value);
  }

  public JsonOutput field(String name, long value) {
    return name(name).number(value);
  }

  /** Writes the field unless the value is null. */
  public JsonOutput optional(String name, @Nullable Object value) {
    return value == null ? this : field(name, value);
  }

  public JsonOutput encoded(byte[] json) {
    beginValue(json.length);
    put(json);
    return this;
  }

  public JsonOutput value(@Nullable Object value) {
    if (value instanceof String text) {
      return string(text);
    } else if (value instanceof Long || value instanceof Integer) {
      return number(((Number) value).longValue());
    } else if (value == null || value instanceof Boolean) {
      return plain(String.valueOf(value));
    }
    return other(value);
  }

  public int size() {
    return size;
  }

  /** Returns what was written since the last call. Open objects and arrays stay open. */
  public byte[] take() {
    byte[] bytes = Arrays.copyOf(buffer, size);
    buffer = buffer.length > KEPT_BYTES ? new byte[FIRST_BYTES] : buffer;
    size = 0;
    return bytes;
  }

  private JsonOutput other(Object value) {
    if (value instanceof BigDecimal decimal) {
      return plain(
          Math.abs((long) decimal.scale()) > MAX_PLAIN_SCALE
              ? decimal.toString()
              : decimal.toPlainString());
    } else if (value instanceof Double number) {
      String digits = NumberOutput.toString(number, /* useFastWriter= */ true);
      return Double.isFinite(number) ? plain(digits) : string(digits);
    } else if (value instanceof Number number) {
      return plain(new BigDecimal(number.toString()).toString());
    } else if (value instanceof Encoded encoded) {
      return encoded(encoded.json());
    } else if (value instanceof JsonValue json) {
      return encoded(json.toString().getBytes(UTF_8));
    } else if (value instanceof Map<?, ?> fields) {
      beginObject();
      fields.forEach((name, item) -> field(String.valueOf(name), item));
      return endObject();
    } else if (value instanceof Collection<?> items) {
      beginArray();
      items.forEach(this::value);
      return endArray();
    }
    return string(
        value instanceof byte[] bytes
            ? Base64.getEncoder().encodeToString(bytes)
            : value.toString());
  }

  private JsonOutput begin(char bracket) {
    if (depth == MAX_DEPTH) {
      throw Code.TOO_LARGE.because("a value is nested more than " + MAX_DEPTH + " deep");
    }
    beginValue(1);
    buffer[size++] = (byte) bracket;
    depth++;
    followsValue = false;
    return this;
  }

  private JsonOutput end(char bracket) {
    reserve(1);
    buffer[size++] = (byte) bracket;
    depth--;
    followsValue = true;
    return this;
  }

  private JsonOutput number(long value) {
    beginValue(20);
    size = NumberOutput.outputLong(value, buffer, size);
    return this;
  }

  private JsonOutput plain(String ascii) {
    return encoded(ascii.getBytes(UTF_8));
  }

  private JsonOutput string(String text) {
    int length = text.length();
    beginValue(length + 2);
    byte[] bytes = buffer;
    int start = size + 1;
    bytes[size] = '"';
    for (int i = 0; i < length; i++) {
      char letter = text.charAt(i);
      if (letter < ' ' || letter > '~' || letter == '"' || letter == '\\') {
        return escaped(text);
      }
      bytes[start + i] = (byte) letter;
    }
    bytes[start + length] = '"';
    size = start + length + 1;
    return this;
  }

  /** Follows the opening quote. */
  private JsonOutput escaped(String text) {
    String flaw = Unicode.flaw(text);
    if (flaw != null) {
      throw Code.INVALID_VALUE.because("a string " + flaw + ": " + quote(text));
    }
    byte[] content = JsonStringEncoder.getInstance().quoteAsUTF8(text);
    size++;
    reserve(content.length + 2);
    put(content);
    buffer[size++] = '"';
    return this;
  }

  /** Makes room for that many bytes, and for a colon after them. */
  private void beginValue(int bytes) {
    reserve(bytes + 2);
    if (followsValue && depth > 0) {
      buffer[size++] = ',';
    }
    followsValue = true;
  }

  private void put(byte[] bytes) {
    System.arraycopy(bytes, 0, buffer, size, bytes.length);
    size += bytes.length;
  }

  private void reserve(int bytes) {
    if (bytes > buffer.length - size) {
      buffer = Arrays.copyOf(buffer, Math.addExact(size, Math.max(bytes, size / 2) + FIRST_BYTES));
    }
  }
}
