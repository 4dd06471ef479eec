package dev.livefetch.internal.source;

import static java.nio.charset.StandardCharsets.UTF_8;

import org.jspecify.annotations.Nullable;

/**
 * What a mapping reads of a record.
 *
 * @param oldKey the header in which Debezium gives the key that a row had before
 */
public record SourceRecord(
    byte @Nullable [] key, byte @Nullable [] value, @Nullable String oldKey) {
  public static final String OLD_KEY_HEADER = "__debezium.oldkey";

  public static SourceRecord of(
      @Nullable String key, @Nullable String value, @Nullable String oldKey) {
    return new SourceRecord(
        key == null ? null : key.getBytes(UTF_8),
        value == null ? null : value.getBytes(UTF_8),
        oldKey);
  }
}
