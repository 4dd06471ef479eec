package dev.livefetch.internal.postgres.sql;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.predicate.Collation;
import dev.livefetch.internal.value.ValueType;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The state table of one root entity. Its columns are store, id, entity, version and the stored
 * properties. Then come the sort keys, which are written with an object and not read with it.
 */
public final class Table {
  public static final int FIXED_COLUMNS = 4;

  private static final Set<String> RESERVED =
      Set.of("store", "tableoid", "xmin", "cmin", "xmax", "cmax", "ctid");

  /** Starts the name of each column of sort keys, and no other. */
  public static final String SORT_KEY = "~order~";

  /**
   * The column that holds ICU's key for each value of an attribute, so that PostgreSQL sorts bytes.
   */
  public record SortKey(Property property, Collation collation, String columnName) {
    public @Nullable Object of(@Nullable Object value) {
      return value instanceof String text ? collation.key(text) : null;
    }
  }

  private final Entity root;
  private final Sql name;
  private final List<Property> properties;
  private final Map<Property, Integer> positions = new HashMap<>();
  private final List<String> columnNames =
      new ArrayList<>(List.of("store", "id", "entity", "version"));
  private final List<SortKey> sortKeys = new ArrayList<>();
  private final Map<String, Entity> family = new HashMap<>();

  Table(Entity root, Sql schema) {
    this.root = root;
    this.name = Sql.of("{0}.{1}", schema, Sql.name(root.name()));
    this.properties =
        root.family().stream().flatMap(entity -> entity.stored().stream()).distinct().toList();
    root.family().forEach(entity -> family.put(entity.name(), entity));
    for (Property property : properties) {
      boolean taken =
          RESERVED.contains(property.name())
              || properties.stream()
                  .anyMatch(other -> other != property && other.name().equals(property.name()));
      positions.put(property, columnNames.size());
      columnNames.add(Identifiers.fitted(taken ? property.toString() : property.name()));
      Collation collation = Collation.of(property);
      if (collation != null && collation.listed().isEmpty()) {
        sortKeys.add(
            new SortKey(
                property, collation, SORT_KEY + Fingerprint.shortHex(property + " " + collation)));
      }
    }
  }

  public Entity root() {
    return root;
  }

  public Sql name() {
    return name;
  }

  public List<Property> properties() {
    return properties;
  }

  public List<String> columnNames() {
    return columnNames;
  }

  public Sql columns() {
    return Sql.list(columnNames.stream().map(Sql::name));
  }

  public List<SortKey> sortKeys() {
    return sortKeys;
  }

  /** Those of an object, and then those of the sort keys. */
  public List<String> writtenColumnNames() {
    return Stream.concat(columnNames.stream(), sortKeys.stream().map(SortKey::columnName)).toList();
  }

  public Sql writtenColumns() {
    return Sql.list(writtenColumnNames().stream().map(Sql::name));
  }

  /** Of the written columns. */
  public List<ValueType> types() {
    List<ValueType> types =
        new ArrayList<>(
            List.of(ValueType.STRING, ValueType.STRING, ValueType.STRING, ValueType.INTEGER));
    properties.forEach(property -> types.add(property.type()));
    sortKeys.forEach(key -> types.add(key.collation().keyType()));
    return types;
  }

  Sql sortKeyColumn(@Nullable Property property) {
    return Sql.name(
        sortKeys.stream()
            .filter(key -> key.property() == property)
            .findFirst()
            .orElseThrow()
            .columnName());
  }

  public String columnName(Property property) {
    return columnNames.get(position(property));
  }

  public Sql column(Property property) {
    return Sql.name(columnName(property));
  }

  public Sql columnsOf(Sql alias) {
    return Sql.list(columnNames.stream().map(column -> Sql.of("{0}.{1}", alias, Sql.name(column))));
  }

  /** The list inside {@code CREATE TABLE}, without the key. */
  Sql definition() {
    List<ValueType> types = types();
    List<String> names = writtenColumnNames();
    return Sql.list(
        IntStream.range(0, types.size())
            .mapToObj(
                i ->
                    Sql.of(
                        "{0} {1}{2}",
                        Sql.name(names.get(i)),
                        SqlValues.columnType(types.get(i)),
                        i < FIXED_COLUMNS ? Sql.of(" NOT NULL") : Sql.EMPTY)));
  }

  /** The object's value for each written column. */
  public @Nullable Object[] row(StoredObject object) {
    @Nullable Object[] row =
        Arrays.copyOf(
            new Object[] {object.store(), object.id(), object.entity().name(), object.version()},
            columnNames.size() + sortKeys.size());
    object.entity().stored().forEach(property -> row[position(property)] = object.get(property));
    for (int i = 0; i < sortKeys.size(); i++) {
      row[columnNames.size() + i] = sortKeys.get(i).of(row[position(sortKeys.get(i).property())]);
    }
    return row;
  }

  /**
   * Marks the written columns that an update needs: the key, the version, and those that may
   * differ.
   */
  public void markWritten(StoredObject before, StoredObject after, BitSet columns) {
    if (before.entity() != after.entity()) {
      columns.set(0, columnNames.size() + sortKeys.size());
      return;
    }
    columns.set(0, 2);
    columns.set(FIXED_COLUMNS - 1);
    for (Property property : after.entity().stored()) {
      if (before.get(property) != after.get(property)) {
        columns.set(position(property));
      }
    }

    for (int i = 0; i < sortKeys.size(); i++) {
      columns.set(columnNames.size() + i, columns.get(position(sortKeys.get(i).property())));
    }
  }

  /** Reads an object whose columns start at {@code first}. */
  public StoredObject read(ResultSet row, int first, ObjectKey key) throws SQLException {
    Entity entity = family.get(row.getString(first + 2));
    if (entity == null) {
      throw new IllegalStateException(
          "a row of " + root + " names an entity that the model lacks. Run \"livefetch verify\".");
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

  /** How many of an object's values together can be as large as an object may be: none or one. */
  public int largeValues() {
    return properties.stream()
            .anyMatch(
                property -> property instanceof Attribute && SqlValues.canBeLarge(property.type()))
        ? 1
        : 0;
  }
}
