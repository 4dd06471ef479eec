package dev.livefetch.internal.postgres.sql;

import static dev.livefetch.internal.postgres.sql.Identifiers.quoted;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.value.ValueType;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The state table of one root entity. Its columns are store, id, entity, version and the stored
 * properties.
 */
public final class Table {
  public static final int FIXED_COLUMNS = 4;

  private static final Set<String> RESERVED =
      Set.of("store", "tableoid", "xmin", "cmin", "xmax", "cmax", "ctid");

  private final Entity root;
  private final String schema;
  private final List<Property> properties;
  private final Map<Property, Integer> positions = new HashMap<>();
  private final List<String> columns = new ArrayList<>(List.of("store", "id", "entity", "version"));
  private final Map<String, Entity> family = new HashMap<>();

  Table(Entity root, String schema) {
    this.root = root;
    this.schema = schema;
    this.properties =
        root.family().stream().flatMap(entity -> entity.stored().stream()).distinct().toList();
    root.family().forEach(entity -> family.put(entity.name(), entity));
    for (Property property : properties) {
      boolean taken =
          RESERVED.contains(property.name())
              || properties.stream()
                  .anyMatch(other -> other != property && other.name().equals(property.name()));
      positions.put(property, columns.size());
      columns.add(quoted(Identifiers.fitted(taken ? property.toString() : property.name())));
    }
  }

  public Entity root() {
    return root;
  }

  public String bareName() {
    return quoted(root.name());
  }

  public String name() {
    return schema + "." + bareName();
  }

  public List<Property> properties() {
    return properties;
  }

  public List<String> columns() {
    return columns;
  }

  public List<ValueType> types() {
    return Stream.concat(
            Stream.of(ValueType.STRING, ValueType.STRING, ValueType.STRING, ValueType.INTEGER),
            properties.stream().map(Property::type))
        .toList();
  }

  public String column(Property property) {
    return columns.get(position(property));
  }

  public String columnsOf(String alias) {
    return columns.stream().map(column -> alias + "." + column).collect(joining(", "));
  }

  /** The list inside {@code CREATE TABLE}, without the key. */
  public String definition() {
    List<ValueType> types = types();
    return IntStream.range(0, columns.size())
        .mapToObj(
            i ->
                columns.get(i)
                    + " "
                    + SqlValues.columnType(types.get(i))
                    + (i < FIXED_COLUMNS ? " NOT NULL" : ""))
        .collect(joining(", "));
  }

  /** The object's value for each column. */
  public @Nullable Object[] row(StoredObject object) {
    @Nullable Object[] row =
        Arrays.copyOf(
            new Object[] {object.store(), object.id(), object.entity().name(), object.version()},
            columns.size());
    object.entity().stored().forEach(property -> row[position(property)] = object.get(property));
    return row;
  }

  /** Reads an object whose columns start at {@code first}. */
  public StoredObject read(ResultSet row, int first, ObjectKey key) throws SQLException {
    Entity entity = family.get(row.getString(first + 2));
    if (entity == null) {
      throw new IllegalStateException(
          "a row of "
              + name()
              + " names an entity that the model lacks. Run \"livefetch verify\".");
    }
    @Nullable Object[] values = new Object[entity.stored().size()];
    for (Property property : entity.stored()) {
      values[property.slot()] = SqlValues.read(row, first + position(property), property.type());
    }
    return new StoredObject(key, entity, row.getLong(first + 3), values);
  }

  private int position(Property property) {
    return requireNonNull(positions.get(property));
  }
}
