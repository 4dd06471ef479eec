package dev.livefetch.internal.json;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonFactoryBuilder;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.StreamWriteFeature;
import com.fasterxml.jackson.core.json.JsonWriteFeature;
import com.fasterxml.jackson.core.util.ByteArrayBuilder;
import dev.livefetch.data.JsonValue;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.text.Unicode;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigDecimal;
import java.util.Arrays;
import java.util.Collection;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Writes JSON to memory, including every attribute value in its wire form. Reusable after {@link
 * #take()}, and not thread-safe.
 */
public final class JsonOutput {
  /** A decimal that would be longer than this is no attribute value, and keeps its exponent. */
  static final int MAX_PLAIN_SCALE = 1000;

  private static final JsonFactory FACTORY =
      new JsonFactoryBuilder()
          .enable(JsonWriteFeature.COMBINE_UNICODE_SURROGATES_IN_UTF8)
          .enable(StreamWriteFeature.USE_FAST_DOUBLE_WRITER)
          .rootValueSeparator((String) null)
          .build();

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

  private interface Step {
    void run() throws IOException;
  }

  private final ByteArrayBuilder buffer = new ByteArrayBuilder(256);
  private final JsonGenerator generator;

  public JsonOutput() {
    try {
      generator = FACTORY.createGenerator(buffer);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public static byte[] bytes(@Nullable Object value) {
    JsonOutput output = new JsonOutput();
    byte[] bytes = output.value(value).take();
    output.write(output.generator::close);
    return bytes;
  }

  public static String text(@Nullable Object value) {
    return new String(bytes(value), UTF_8);
  }

  public JsonOutput beginObject() {
    return write(generator::writeStartObject);
  }

  public JsonOutput endObject() {
    return write(generator::writeEndObject);
  }

  public JsonOutput beginArray() {
    return write(generator::writeStartArray);
  }

  public JsonOutput endArray() {
    return write(generator::writeEndArray);
  }

  public JsonOutput name(String name) {
    return write(() -> generator.writeFieldName(name));
  }

  public JsonOutput field(String name, @Nullable Object value) {
    return name(name).value(value);
  }

  public JsonOutput field(String name, long value) {
    return name(name).write(() -> generator.writeNumber(value));
  }

  /** Writes the field unless the value is null. */
  public JsonOutput optional(String name, @Nullable Object value) {
    return value == null ? this : field(name, value);
  }

  public JsonOutput encoded(byte[] json) {
    write(
        () -> {
          generator.writeRawValue("");
          generator.flush();
        });
    buffer.write(json);
    return this;
  }

  public JsonOutput value(@Nullable Object value) {
    return write(() -> writeValue(value));
  }

  public int size() {
    return buffer.size() + generator.getOutputBuffered();
  }

  /** Returns what was written since the last call. Open objects and arrays stay open. */
  public byte[] take() {
    write(generator::flush);
    byte[] bytes = buffer.toByteArray();
    buffer.reset();
    return bytes;
  }

  private void writeValue(@Nullable Object value) throws IOException {
    if (value == null) {
      generator.writeNull();
    } else if (value instanceof String text) {
      writeString(text);
    } else if (value instanceof Long || value instanceof Integer) {
      generator.writeNumber(((Number) value).longValue());
    } else if (value instanceof BigDecimal decimal) {
      generator.writeNumber(
          Math.abs((long) decimal.scale()) > MAX_PLAIN_SCALE
              ? decimal.toString()
              : decimal.toPlainString());
    } else if (value instanceof Double number) {
      generator.writeNumber(number);
    } else if (value instanceof Number number) {
      generator.writeNumber(new BigDecimal(number.toString()));
    } else if (value instanceof Boolean flag) {
      generator.writeBoolean(flag);
    } else if (value instanceof Encoded encoded) {
      encoded(encoded.json());
    } else if (value instanceof JsonValue json) {
      encoded(json.toString().getBytes(UTF_8));
    } else if (value instanceof Map<?, ?> fields) {
      beginObject();
      fields.forEach((name, item) -> field(String.valueOf(name), item));
      endObject();
    } else if (value instanceof Collection<?> items) {
      beginArray();
      items.forEach(this::value);
      endArray();
    } else if (value instanceof byte[] bytes) {
      generator.writeBinary(bytes);
    } else {
      writeString(value.toString());
    }
  }

  /** The generator would join half a surrogate pair with the next character, and so hide it. */
  private void writeString(String text) throws IOException {
    String flaw = Unicode.flaw(text);
    if (flaw != null) {
      throw Code.INVALID_VALUE.because("a string " + flaw + ": " + quote(text));
    }
    generator.writeString(text);
  }

  private JsonOutput write(Step step) {
    try {
      step.run();
      return this;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
