package dev.livefetch.internal.wire;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The other forms in which a mutation may come, whether a producer or a source's mapping has made
 * it.
 */
public final class MutationForms {
  /** Schema Registry puts a zero and the schema's number before JSON, Avro and Protobuf alike. */
  private static final int REGISTRY_FRAME_BYTES = 5;

  private MutationForms() {}

  /** Where a record's content starts, after any framing of Schema Registry. */
  public static int contentStart(byte[] bytes) {
    return bytes.length >= REGISTRY_FRAME_BYTES && bytes[0] == 0 ? REGISTRY_FRAME_BYTES : 0;
  }

  public static boolean isLoneOperation(Map<String, @Nullable Object> fields) {
    return fields.containsKey("op") && !fields.containsKey("ops");
  }

  /** A lone operation may carry {@code store} and {@code meta}. Its {@code id} is its object's. */
  public static Map<String, @Nullable Object> withOps(Map<String, @Nullable Object> fields) {
    if (!isLoneOperation(fields)) {
      return fields;
    }
    Map<String, @Nullable Object> operation = new LinkedHashMap<>(fields);
    Map<String, @Nullable Object> envelope = new LinkedHashMap<>();
    for (String field : List.of("store", "meta")) {
      if (operation.containsKey(field)) {
        envelope.put(field, operation.remove(field));
      }
    }
    envelope.put("ops", List.of(operation));
    return envelope;
  }
}
