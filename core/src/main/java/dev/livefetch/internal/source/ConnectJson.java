package dev.livefetch.internal.source;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonParser;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Reads the keys, or the values, that Kafka Connect's JSON converter writes. A schema is most of
 * its record and seldom changes, so it is parsed only when its bytes differ from the last one's.
 * Not thread-safe.
 */
final class ConnectJson {
  private static final byte[] SCHEMA_FIRST = "{\"schema\":{".getBytes(UTF_8);
  private static final Set<String> WRAPPER = Set.of("schema", "payload");

  /** A value, and what says how to read it. */
  record Described(@Nullable Object payload, ConnectSchema schema) {}

  private final String part;
  private final Limits limits;

  /** All that came before the last payload. */
  private byte[] prefix = new byte[0];

  private ConnectSchema schema = ConnectSchema.UNKNOWN;

  /** Takes {@code key} or {@code value}. */
  ConnectJson(String part, Limits limits) {
    this.part = part;
    this.limits = limits;
  }

  Described read(byte[] bytes) {
    if (prefix.length > 0 && startsWith(bytes, prefix) && bytes[bytes.length - 1] == '}') {
      JsonInput.Document payload =
          JsonInput.read(Arrays.copyOfRange(bytes, prefix.length, bytes.length - 1), 0, limits);
      if (payload.fault() == null) {
        return new Described(payload.value(), schema);
      }
    }
    Object json = RecordJson.read(bytes, part, limits).orThrow();
    if (!(json instanceof Map<?, ?> wrapper
        && wrapper.keySet().equals(WRAPPER)
        && (wrapper.get("schema") == null || wrapper.get("schema") instanceof Map))) {
      return new Described(json, ConnectSchema.UNKNOWN);
    }
    Described described =
        new Described(wrapper.get("payload"), ConnectSchema.of(wrapper.get("schema")));
    if (startsWith(bytes, SCHEMA_FIRST)) {
      prefix = Arrays.copyOf(bytes, payloadStart(bytes));
      schema = described.schema();
    }
    return described;
  }

  /** How many of the bytes are the schema that was read last. */
  int schemaBytes(byte[] bytes) {
    return startsWith(bytes, prefix) ? prefix.length : 0;
  }

  private static int payloadStart(byte[] wrapper) {
    try (JsonParser parser = JsonInput.parser(wrapper)) {
      parser.nextToken();
      parser.nextValue();
      parser.skipChildren();
      parser.nextValue();
      return (int) parser.currentTokenLocation().getByteOffset();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static boolean startsWith(byte[] bytes, byte[] start) {
    return bytes.length > start.length
        && Arrays.equals(bytes, 0, start.length, start, 0, start.length);
  }
}
