package dev.livefetch.internal.source;

import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.wire.Fields;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Kafka Connect's description of a value.
 *
 * @param type such as {@code int64} or {@code struct}
 * @param name the last part of a logical type's name, such as {@code MicroTimestamp}, or empty
 * @param scale of a {@code Decimal}
 */
record ConnectSchema(
    String type,
    String name,
    int scale,
    @Nullable Object defaultValue,
    Map<String, ConnectSchema> fields,
    @Nullable ConnectSchema items) {
  /** Stands for the schema of a record that has none, and for each of its parts. */
  static final ConnectSchema UNKNOWN =
      new ConnectSchema("", "", 0, /* defaultValue= */ null, Map.of(), /* items= */ null);

  private static final List<String> NAMESPACES =
      List.of("io.debezium.", "org.apache.kafka.connect.data.");

  static ConnectSchema of(@Nullable Object json) {
    if (json == null) {
      return UNKNOWN;
    }
    Fields schema = new Fields(json, "the record's schema", Code.MALFORMED);
    Map<String, ConnectSchema> fields = new HashMap<>();
    schema.objects("fields").forEach(field -> fields.put(field.string("field"), of(field.all())));
    String name = requireNonNullElse(schema.optionalString("name"), "");
    String scale = String.valueOf(schema.map("parameters").get("scale"));
    boolean logical = NAMESPACES.stream().anyMatch(name::startsWith);
    if (logical && name.endsWith(".Decimal") && !scale.matches("-?\\d{1,4}")) {
      throw Code.MALFORMED.because("the record's schema has a Decimal with no scale");
    }
    return new ConnectSchema(
        schema.string("type"),
        logical ? name.substring(name.lastIndexOf('.') + 1) : "",
        scale.matches("-?\\d{1,4}") ? Integer.parseInt(scale) : 0,
        schema.get("default"),
        fields,
        schema.has("items") ? of(schema.get("items")) : null);
  }

  boolean isKnown() {
    return !type.isEmpty();
  }

  ConnectSchema field(String field) {
    return fields.getOrDefault(field, UNKNOWN);
  }

  ConnectSchema item() {
    return items == null ? UNKNOWN : items;
  }
}
