package dev.livefetch.internal.catalog;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.wire.Fields;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Reads objects that the log holds in the form of an earlier model as objects of today's. */
public final class EventUpcaster {
  /** An object as parsed JSON. */
  private record Form(String entity, Map<String, @Nullable Object> values) {}

  private final Model model;

  /** By the revision that each leads to. See {@link ModelDiff#upgrade()} for their form. */
  private final NavigableMap<Integer, Fields> upgrades = new TreeMap<>();

  public EventUpcaster(Model model, Map<Integer, String> upgradesJson) {
    this.model = model;
    upgradesJson.forEach((revision, json) -> upgrades.put(revision, Fields.parse(json)));
  }

  /** Returns null if the object's entity has been dropped. */
  public @Nullable StoredObject object(String store, int revision, String json) {
    Fields object = Fields.parse(json);
    return object(
        store,
        object.string("id"),
        object.count("version"),
        revision,
        object.string("entity"),
        object.map("values"));
  }

  public @Nullable StoredObject object(
      String store,
      String id,
      long version,
      int revision,
      String entityName,
      Map<String, @Nullable Object> given) {
    Form form = upgrade(revision, new Form(entityName, given), true);
    if (form == null) {
      return null;
    }
    return StoredObject.of(store, model.entity(form.entity()), id, version, form.values());
  }

  /** Reads an update's {@code previous}, given the JSON of the object that it belongs to. */
  public Map<String, @Nullable Object> previous(int revision, String objectJson, String json) {
    Form form =
        upgrade(
            revision,
            new Form(Fields.parse(objectJson).string("entity"), JsonInput.parseObject(json)),
            false);
    return form == null ? Map.of() : form.values();
  }

  private @Nullable Form upgrade(int revision, Form old, boolean fill) {
    Form form = old;
    for (Fields upgrade : upgrades.tailMap(revision, false).values()) {
      if (!upgrade.has(form.entity())) {
        return null;
      }
      Fields entity = upgrade.object(form.entity());
      Map<String, @Nullable Object> values =
          new LinkedHashMap<>(fill ? entity.map("fill") : Map.of());
      for (Map.Entry<String, @Nullable Object> value : form.values().entrySet()) {
        if (entity.map("keep").get(value.getKey()) instanceof String name) {
          values.put(
              name,
              value.getValue() != null && entity.map("widen").get(name) instanceof String type
                  ? widen(value.getValue(), type)
                  : value.getValue());
        }
      }
      form = new Form(entity.string("entity"), values);
    }
    return form;
  }

  private static @Nullable Object widen(Object value, String type) {
    ValueType wider = ValueType.valueOf(type.toUpperCase(Locale.ROOT));
    if (wider == ValueType.STRING) {
      return value instanceof BigDecimal decimal ? decimal.toPlainString() : value.toString();
    }
    return wider.convert(value instanceof LocalDate date ? date.toString() : value, Limits.WIDEST);
  }
}
