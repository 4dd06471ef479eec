package dev.livefetch.internal.model;

import dev.livefetch.internal.value.Durations;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Writes a model in the form that {@link ModelReader} reads. Two models that mean the same give
 * equal trees. {@code renamedFrom} is left out, since it describes a change and not the model.
 */
public final class ModelJson {
  private ModelJson() {}

  public static Map<String, Object> of(Model model) {
    Map<String, Object> json = entitiesOf(model);
    put(json, "requests", fieldsOf(model.requests()));
    put(json, "views", fieldsOf(model.views()));
    put(json, "roles", fieldsOf(model.roles()));
    put(json, "sources", fieldsOf(model.sources()));
    Duration within = model.erasureWithin();
    put(json, "erasure", within == null ? null : Map.of("within", Durations.text(within)));
    return json;
  }

  /** The name and the entities alone: all that decides how objects are stored and read. */
  public static Map<String, Object> entitiesOf(Model model) {
    Map<String, Object> entities = new LinkedHashMap<>();
    model.entities().forEach((name, entity) -> entities.put(name, entity(entity)));
    Map<String, Object> json = new LinkedHashMap<>();
    json.put("name", model.name());
    json.put("entities", entities);
    return json;
  }

  private static Map<String, Object> fieldsOf(Map<String, Declaration> declarations) {
    Map<String, Object> json = new LinkedHashMap<>();
    declarations.forEach((name, declaration) -> json.put(name, declaration.fields()));
    return json;
  }

  private static Map<String, Object> entity(Entity entity) {
    Map<String, Object> attributes = new LinkedHashMap<>();
    Map<String, Object> relationships = new LinkedHashMap<>();
    for (Property property : entity.declared()) {
      if (property instanceof Attribute attribute) {
        attributes.put(property.name(), attribute(attribute));
      } else {
        relationships.put(property.name(), relationship((Relationship) property));
      }
    }
    Map<String, Object> json = new LinkedHashMap<>();
    put(json, "parent", entity.parent() == null ? null : entity.parent().name());
    put(json, "abstract", entity.isAbstract() ? true : null);
    put(json, "publish", entity.published() ? null : false);
    put(json, "attributes", attributes);
    put(json, "relationships", relationships);
    put(json, "derived", derived(entity));
    put(json, "unique", indexes(entity, true));
    put(json, "indexes", indexes(entity, false));
    return json;
  }

  private static Map<String, Object> derived(Entity entity) {
    Map<String, Object> json = new LinkedHashMap<>();
    entity.derived().values().stream()
        .filter(derived -> derived.owner() == entity)
        .forEach(derived -> json.put(derived.name(), derived(derived)));
    return json;
  }

  private static Object derived(Derived derived) {
    if (derived.sortAs().isEmpty()) {
      return derived.text();
    }
    Map<String, Object> json = new LinkedHashMap<>();
    json.put("value", derived.text());
    json.put("sortAs", derived.sortAs());
    return json;
  }

  private static List<List<String>> indexes(Entity entity, boolean unique) {
    return entity.indexes().stream()
        .filter(index -> index.entity() == entity && index.unique() == unique)
        .map(Index::names)
        .toList();
  }

  private static Map<String, Object> attribute(Attribute attribute) {
    Bounds bounds = attribute.bounds();
    Map<String, Object> json = new LinkedHashMap<>();
    put(json, "type", attribute.type().text());
    put(json, "optional", attribute.optional() ? true : null);
    put(
        json,
        "default",
        attribute.stamp() == Attribute.Stamp.ON_INSERT ? "now" : attribute.defaultValue());
    put(json, "onChange", attribute.stamp() == Attribute.Stamp.ON_CHANGE ? "now" : null);
    put(json, "min", bounds.min());
    put(json, "max", bounds.max());
    put(json, "minLength", bounds.minLength());
    put(json, "maxLength", bounds.maxLength());
    put(json, "pattern", bounds.pattern() == null ? null : bounds.pattern().toString());
    put(json, "oneOf", bounds.oneOf());
    put(json, "sortAs", attribute.sortAs() == null ? null : attribute.sortAs().text());
    return json;
  }

  private static Map<String, Object> relationship(Relationship relationship) {
    Map<String, Object> json = new LinkedHashMap<>();
    put(json, "to", relationship.target().name());
    put(json, "many", relationship.many() ? true : null);
    put(json, "inverse", relationship.inverse().hidden() ? null : relationship.inverse().name());
    put(json, "optional", relationship.optional() && !relationship.many() ? true : null);
    put(
        json,
        "onDelete",
        relationship.onDelete() == Relationship.DeleteRule.NULLIFY
            ? null
            : relationship.onDelete().text());
    return json;
  }

  private static void put(Map<String, Object> json, String name, @Nullable Object value) {
    if (value != null && !value.equals(List.of()) && !value.equals(Map.of())) {
      json.put(name, value);
    }
  }
}
