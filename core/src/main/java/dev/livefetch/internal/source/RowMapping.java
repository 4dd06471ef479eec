package dev.livefetch.internal.source;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.TopicNames;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The format {@code debezium}: keeps one entity equal to one table. */
public final class RowMapping implements Mapping {
  /** No change event is as short as the longest way to write a tombstone with no schema. */
  private static final int TOMBSTONE_BYTES = 40;

  private final Entity entity;
  private final ColumnMap columns;
  private final ColumnValues values;
  private final ConnectJson keys;
  private final ConnectJson changes;
  private final Limits limits;
  private final List<Route> fixedRoutes;

  /** Null if every row has the same. */
  private final @Nullable RowStore stores;

  /** Throws every fault, each with its path in the source. */
  RowMapping(Model model, Fields source, Limits limits) {
    this.limits = limits;
    values = new ColumnValues(limits);
    keys = new ConnectJson("key", limits);
    changes = new ConnectJson("value", limits);
    FaultList faults = new FaultList();
    Object store = source.get("store");
    boolean varies = store instanceof Map;
    fixedRoutes =
        faults.attempt(
            () -> Faults.at("store", () -> Route.to(Ids.store(varies ? null : store, limits))),
            Route.TO_DEFAULT);
    stores =
        varies
            ? faults
                .attempt(
                    () -> Optional.of(Faults.at("store", () -> storeColumn(store, values, limits))),
                    Optional.<RowStore>empty())
                .orElse(null)
            : null;
    entity = faults.require(() -> model.entity(source.string("entity")));
    if (entity.isAbstract()) {
      faults.add(
          Code.MALFORMED.at("entity", entity + " is abstract. Name one of its descendants."));
    }
    columns = faults.require(() -> new ColumnMap(entity, source.map("columns")));
    faults.throwIfAny();
  }

  public Entity entity() {
    return entity;
  }

  /** Whether {@code columns} says where the property's values come from. */
  public boolean namesColumnOf(Property property) {
    return columns.names(property);
  }

  /** The record's row after the change, or before a delete. Empty if it has neither. */
  public Map<String, @Nullable Object> rowOf(SourceRecord record) {
    RowChange change = changeOf(record);
    return change == null
        ? Map.of()
        : requireNonNullElse(change.after(), requireNonNullElse(change.before(), Map.of()));
  }

  /**
   * The columns of the record's row, each with the property that it fills, if any. A delete has
   * none.
   */
  public Map<String, Optional<Property>> columnsOf(SourceRecord record) {
    RowChange change = changeOf(record);
    Map<String, @Nullable Object> row = change == null ? null : change.after();
    Map<String, Optional<Property>> all = new LinkedHashMap<>();
    if (row != null) {
      row.keySet()
          .forEach(
              column ->
                  all.put(column, Optional.ofNullable(columns.match(row.keySet()).get(column))));
    }
    return all;
  }

  @Override
  public List<Route> routes(SourceRecord record) {
    byte[] value = record.value();
    if (stores == null && value != null && value.length > TOMBSTONE_BYTES) {
      return fixedRoutes;
    }
    try {
      RowChange change = changeOf(record);
      if (change == null || stores == null) {
        return change == null ? List.of() : fixedRoutes;
      }
      ConnectJson.Described key = keyOf(record.key());
      String store = storeOf(change, key, /* leaves= */ false);
      String former = change.after() == null ? null : formerStore(stores, change, key);
      return former == null || former.equals(store)
          ? Route.to(store)
          : List.of(new Route(former, /* leaves= */ true), new Route(store, /* leaves= */ false));
    } catch (RejectedException e) {
      return fixedRoutes;
    }
  }

  @Override
  public @Nullable Translation translate(SourceRecord record, boolean leaves) {
    RowChange change = changeOf(record);
    if (change == null || (leaves && stores == null)) {
      return null;
    }
    ConnectJson.Described key = keyOf(record.key());
    String id = idOf(key);
    Map<String, @Nullable Object> operation = new LinkedHashMap<>(8);
    Map<String, @Nullable Object> row = leaves ? null : change.after();
    operation.put("op", row == null ? "delete" : "upsert");
    operation.put("entity", entity.name());
    operation.put("id", id);
    Map<String, @Nullable Object> mutation = new LinkedHashMap<>(4);
    mutation.put("store", storeOf(change, key, leaves));
    mutation.put("ops", List.of(operation));
    if (row == null) {
      operation.put("ifExists", true);
      return new Translation(mutation, Translation.Kind.DELETE, id, /* inherited= */ null);
    }
    List<Property> unavailable = new ArrayList<>(0);
    operation.put("values", valuesOf(row, change.columns(), unavailable));
    String oldKey = record.oldKey();
    return new Translation(
        mutation,
        unavailable.isEmpty() ? Translation.Kind.ROW : Translation.Kind.PARTIAL_ROW,
        id,
        oldKey == null || unavailable.isEmpty()
            ? null
            : new Translation.Inherited(
                entity, id, idOf(keyOf(oldKey.getBytes(UTF_8))), unavailable));
  }

  private @Nullable RowChange changeOf(SourceRecord record) {
    byte[] value = record.value();
    return value == null ? null : RowChange.of(changes.read(value));
  }

  private Map<String, @Nullable Object> valuesOf(
      Map<String, @Nullable Object> row, ConnectSchema schema, List<Property> unavailable) {
    Map<String, @Nullable Object> inputs = new LinkedHashMap<>();
    columns
        .match(row.keySet())
        .forEach(
            (column, property) -> {
              Object value = row.get(column);
              if (ColumnValues.isUnavailable(value)) {
                unavailable.add(property);
                return;
              }
              Object input =
                  value == null
                      ? null
                      : Faults.at(
                          "values." + property.name(),
                          () -> values.input(column, value, schema.field(column), property));
              if (input != null && input != Pointer.MISSING) {
                inputs.put(property.name(), input);
              } else if (property.optional()
                  || !(property instanceof Attribute attribute && attribute.hasDefault())) {
                inputs.put(property.name(), null);
              } else if (attribute.defaultValue() != null) {
                inputs.put(property.name(), attribute.defaultValue());
              }
            });
    return inputs;
  }

  private String storeOf(RowChange change, ConnectJson.Described key, boolean leaves) {
    if (stores == null) {
      return fixedRoutes.get(0).store();
    }
    Map<String, @Nullable Object> row = leaves ? null : change.after();
    String store = row == null ? stores.before(change, key) : stores.ofRow(row, change.columns());
    if (store == null) {
      throw stores.unknown();
    }
    return store;
  }

  /** A row that had no store was rejected then, and has nothing to leave. */
  private static @Nullable String formerStore(
      RowStore stores, RowChange change, ConnectJson.Described key) {
    try {
      return stores.before(change, key);
    } catch (RejectedException e) {
      return null;
    }
  }

  /**
   * A transform can have made the key one value, and another converter can have written that as
   * plain text.
   */
  private ConnectJson.Described keyOf(byte @Nullable [] key) {
    String text =
        key == null || key.length == 0 || key[0] == '{' || key[0] == '"'
            ? null
            : RecordJson.text(key);
    if (text != null && text.startsWith("Struct{")) {
      throw Code.MALFORMED.because(
          "the key is not JSON. On the connector, set key.converter=org.apache.kafka.connect.json.JsonConverter");
    } else if (text != null && !text.equals("null")) {
      return new ConnectJson.Described(text, ConnectSchema.UNKNOWN);
    }
    ConnectJson.Described read = key == null || key.length == 0 ? null : keys.read(key);
    if (read == null || read.payload() == null) {
      throw Code.MALFORMED.because(
          "the record has no key, so its row has no id. Give the table a primary key, or set message.key.columns on the connector.");
    }
    return read;
  }

  /**
   * Each part but the last is escaped, so a key of one column is the text that a foreign key has.
   */
  private String idOf(ConnectJson.Described key) {
    Map<?, ?> parts =
        key.payload() instanceof Map<?, ?> struct
            ? struct
            : Collections.singletonMap("key", key.payload());
    StringBuilder id = new StringBuilder();
    int left = parts.size();
    for (Map.Entry<?, ?> part : parts.entrySet()) {
      String column = (String) part.getKey();
      if (part.getValue() == null) {
        throw Code.INVALID_VALUE.at("id", "the key's column " + quote(column) + " is null");
      }
      String text =
          values.id(
              column,
              part.getValue(),
              key.payload() instanceof Map ? key.schema().field(column) : key.schema());
      id.append(--left == 0 ? text : TopicNames.escaped(text) + "/");
    }
    return Faults.at("id", () -> Ids.id(id.toString(), "the id that the key makes", limits));
  }

  private static RowStore storeColumn(@Nullable Object json, ColumnValues values, Limits limits) {
    Extract extract = Extract.parse(json);
    Pointer pointer = extract.pointer();
    if (pointer == null || pointer.steps().isEmpty() || extract.epoch() != null) {
      throw Code.MALFORMED.because(
          "\"store\" must be a name, or a column of the row, as in {$from: /tenant_id}");
    } else if (pointer.steps().size() > 1
        && Set.of("before", "after", "payload").contains(pointer.steps().get(0))) {
      throw Code.MALFORMED.because(
          "\"store\" points into the row itself. Did you mean "
              + quote("/" + pointer.steps().get(pointer.steps().size() - 1))
              + "?");
    }
    return new RowStore(pointer, extract.fallback(), values, limits);
  }
}
