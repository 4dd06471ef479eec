package dev.livefetch.internal.writer;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One record to publish.
 *
 * @param partition -1 to let the key decide
 * @param value null for a tombstone
 * @param headers those beyond the CloudEvents and trace headers that every record gets
 */
public record Output(
    Kind kind,
    String topic,
    int partition,
    byte @Nullable [] key,
    byte @Nullable [] value,
    Map<String, String> headers) {
  /** Outbox rows store the ordinal, so a new kind goes last. */
  public enum Kind {
    RESULT,
    REJECTED,
    OBJECT,
    LINK,
    CHANGES,
    FORWARDED,
    ERASURE
  }

  /**
   * The records that one input record, or one act of upkeep, gave rise to.
   *
   * @param cause unique, and the start of each record's CloudEvents id
   */
  public record Bundle(
      String cause, String time, @Nullable String traceparent, List<Output> outputs) {}

  public static Output keyed(Kind kind, String topic, String key, byte @Nullable [] value) {
    return new Output(kind, topic, -1, key.getBytes(UTF_8), value, Map.of());
  }

  public int size() {
    return (key == null ? 0 : key.length) + (value == null ? 0 : value.length);
  }
}
