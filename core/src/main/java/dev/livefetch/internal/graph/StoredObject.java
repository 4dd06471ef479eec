package dev.livefetch.internal.graph;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.DataObject;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.value.Values;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One state of an object. Immutable: nobody writes to the array after it is handed over.
 *
 * @param values by {@link Property#slot()}
 */
public record StoredObject(ObjectKey key, Entity entity, long version, @Nullable Object[] values) {
  /** Takes values as JSON holds them. One that is left out is nil. */
  public static StoredObject of(
      String store, Entity entity, String id, long version, Map<String, @Nullable Object> given) {
    @Nullable Object[] values = new Object[entity.stored().size()];
    for (Property property : entity.stored()) {
      Object value = given.get(property.name());
      values[property.slot()] =
          value == null ? null : property.type().convert(value, Limits.WIDEST);
    }
    return new StoredObject(new ObjectKey(store, entity.root(), id), entity, version, values);
  }

  public String store() {
    return key.store();
  }

  public String id() {
    return key.id();
  }

  public @Nullable Object get(Property property) {
    return values[property.slot()];
  }

  public StoredObject with(Property property, @Nullable Object value) {
    @Nullable Object[] copy = values.clone();
    copy[property.slot()] = value;
    return new StoredObject(key, entity, version, copy);
  }

  /** Estimates the heap that it holds, in bytes. */
  public int weight() {
    int weight = 120 + key.id().length() + 4 * values.length;
    for (Object value : values) {
      weight += Values.weight(value);
    }
    return weight;
  }

  public DataObject toDataObject() {
    Map<String, @Nullable Object> named = new LinkedHashMap<>();
    entity.stored().forEach(property -> named.put(property.name(), get(property)));
    return new DataObject(entity.name(), id(), version, named);
  }

  /** Writes the fields of its published form into an open JSON object. */
  public JsonOutput writeFields(JsonOutput json) {
    return writeValues(
        json.field("entity", entity.name())
            .field("id", id())
            .field("version", version)
            .name("values"));
  }

  public JsonOutput writeValues(JsonOutput json) {
    json.beginObject();
    for (Property property : entity.stored()) {
      json.field(property.name(), get(property));
    }
    return json.endObject();
  }

  @Override
  public String toString() {
    return entity + " " + quote(id());
  }
}
