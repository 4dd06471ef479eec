package dev.livefetch.internal.source;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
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
import java.util.Collection;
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
                    () -> Optional.of(Faults.at("store", () -> readStore(store, values, limits))),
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
    ChangeEvent change = changeOf(record);
    return change == null
        ? Map.of()
        : requireNonNullElse(change.after(), requireNonNullElse(change.before(), Map.of()));
  }

  public boolean isDelete(SourceRecord record) {
    ChangeEvent change = changeOf(record);
    return change != null && change.after() == null;
  }

  /** The columns that fill each property. */
  public Map<Property, List<String>> columnsFor(Set<String> row) {
    return columns.match(row);
  }

  /** The columns of the record's key. Empty if it is no struct. */
  public List<String> keyColumns(SourceRecord record) {
    return keyOf(record.key()).payload() instanceof Map<?, ?> key
        ? key.keySet().stream().map(String::valueOf).toList()
        : List.of();
  }

  /** Null if every row has the same store. */
  public @Nullable String storeColumn() {
    return stores == null ? null : stores.column();
  }

  @Override
  public List<Route> routes(SourceRecord record) {
    byte[] value = record.value();
    if (stores == null && value != null && value.length > TOMBSTONE_BYTES) {
      return fixedRoutes;
    }
    try {
      ChangeEvent change = changeOf(record);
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
    ChangeEvent change = changeOf(record);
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
    String otherId = leaves ? null : idIn(record.otherKey());
    if (row == null) {
      operation.put("ifExists", true);
      return new Translation(
          mutation,
          Translation.Kind.DELETE,
          id,
          otherId == null
              ? null
              : new Translation.KeyChange(
                  entity, id, otherId, String.valueOf(change.place()), List.of()));
    }
    List<Property> unavailable = new ArrayList<>(0);
    operation.put("values", valuesOf(row, change.columns(), unavailable));
    return new Translation(
        mutation,
        unavailable.isEmpty() ? Translation.Kind.ROW : Translation.Kind.PARTIAL_ROW,
        id,
        otherId == null
            ? null
            : new Translation.KeyChange(
                entity, otherId, id, String.valueOf(change.place()), unavailable));
  }

  /**
   * A header that cannot be read matters only if a value is unavailable, and then the insert lacks
   * that.
   */
  private @Nullable String idIn(@Nullable String header) {
    try {
      return header == null ? null : idOf(keyOf(header.getBytes(UTF_8)));
    } catch (RejectedException e) {
      return null;
    }
  }

  @Override
  public int schemaBytes(SourceRecord record) {
    byte[] key = record.key();
    byte[] value = record.value();
    return (key == null ? 0 : keys.schemaBytes(key))
        + (value == null ? 0 : changes.schemaBytes(value));
  }

  private @Nullable ChangeEvent changeOf(SourceRecord record) {
    byte[] value = record.value();
    return value == null ? null : ChangeEvent.of(changes.read(value));
  }

  private Map<String, @Nullable Object> valuesOf(
      Map<String, @Nullable Object> row, ConnectSchema schema, List<Property> unavailable) {
    Map<String, @Nullable Object> inputs = new LinkedHashMap<>();
    columns
        .match(row.keySet())
        .forEach(
            (property, names) -> {
              if (names.size() > 1) {
                boolean nil = names.stream().anyMatch(name -> row.get(name) == null);
                inputs.put(property.name(), nil ? null : joined(names, row, schema));
                return;
              }
              String column = names.get(0);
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
              } else if (property.optional() || !property.hasDefault()) {
                inputs.put(property.name(), null);
              } else if (property instanceof Attribute attribute
                  && attribute.defaultValue() != null) {
                inputs.put(property.name(), attribute.defaultValue());
              }
            });
    return inputs;
  }

  private String storeOf(ChangeEvent change, ConnectJson.Described key, boolean leaves) {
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
      RowStore stores, ChangeEvent change, ConnectJson.Described key) {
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

  private String idOf(ConnectJson.Described key) {
    Object payload = requireNonNull(key.payload());
    String id =
        payload instanceof Map<?, ?> parts
            ? joined(parts.keySet(), parts, key.schema())
            : values.id("key", payload, key.schema());
    return Faults.at("id", () -> Ids.id(id, "the id that the key makes", limits));
  }

  /**
   * Each part but the last is escaped, so a key of one column is the text that a foreign key has.
   */
  private String joined(Collection<?> names, Map<?, ?> row, ConnectSchema schema) {
    StringBuilder id = new StringBuilder();
    int left = names.size();
    for (Object name : names) {
      String column = (String) name;
      Object value = row.get(column);
      if (value == null) {
        throw Code.INVALID_VALUE.at("id", "the key's column " + quote(column) + " is null");
      }
      String text = values.id(column, value, schema.field(column));
      id.append(--left == 0 ? text : TopicNames.escaped(text) + "/");
    }
    return id.toString();
  }

  private static RowStore readStore(@Nullable Object json, ColumnValues values, Limits limits) {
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
