package dev.livefetch.internal.importing;

import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What one row writes. A relationship's value is an id. */
record Upsert(
    long line,
    String id,
    Map<Property, @Nullable Object> values,
    Map<Relationship, List<String>> links) {
  Map<String, Object> toOperation(String op, Entity entity) {
    Map<String, @Nullable Object> named = new LinkedHashMap<>();
    values.forEach((property, value) -> named.put(property.name(), value));
    Map<String, Object> linked = new LinkedHashMap<>();
    links.forEach((relationship, ids) -> linked.put(relationship.name(), ids));
    return Map.of("op", op, "entity", entity.name(), "id", id, "values", named, "link", linked);
  }
}
