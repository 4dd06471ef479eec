package dev.livefetch.internal.source;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a mapping reads of a record.
 *
 * @param otherKey one of {@link #OTHER_KEY_HEADERS}
 */
public record SourceRecord(
    byte @Nullable [] key, byte @Nullable [] value, @Nullable String otherKey) {
  /**
   * Debezium sends a change of a key as a delete with the new key in a header, and an insert with
   * the old one.
   */
  public static final List<String> OTHER_KEY_HEADERS =
      List.of("__debezium.oldkey", "__debezium.newkey");

  public static SourceRecord of(@Nullable String key, @Nullable String value) {
    return new SourceRecord(
        key == null ? null : key.getBytes(UTF_8),
        value == null ? null : value.getBytes(UTF_8),
        /* otherKey= */ null);
  }
}
