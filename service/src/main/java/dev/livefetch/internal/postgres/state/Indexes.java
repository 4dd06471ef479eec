package dev.livefetch.internal.postgres.state;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Index;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.sql.SqlFunctions;
import dev.livefetch.internal.postgres.sql.Table;
import dev.livefetch.internal.postgres.sql.ViewIndex;
import dev.livefetch.internal.postgres.system.ExclusiveLocks;
import dev.livefetch.internal.postgres.system.RestingIndexesDao;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.view.View;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings the indexes of the state tables in line with the model and its views. An index is named
 * after a hash of its definition, so a changed one is a new one. Indexes that users made are left
 * alone.
 */
public final class Indexes {
  private static final String INDEX = "_index_";
  private static final String UNIQUE = "_unique_";

  /** Up to this size, an index is built in less time than a batch takes. */
  private static final long SMALL_TABLE_BYTES = 8 << 20;

  private static final Logger LOG = LoggerFactory.getLogger(Indexes.class);
  private static final Sql ID = Sql.of("id");

  private final Layout layout;
  private final Map<String, Definition> wanted = new LinkedHashMap<>();
  private final Map<String, String> optional = new LinkedHashMap<>();

  /**
   * What follows the name in {@code CREATE INDEX}, or for a constraint in {@code ADD CONSTRAINT}.
   */
  private record Definition(Sql table, Sql body) {}

  /** An index that livefetch made. A build that was cut off leaves one that is not valid. */
  private record Existing(Sql table, boolean valid) {}

  public Indexes(Layout layout, Collection<View> views) {
    this.layout = layout;
    for (Table table : layout.tables()) {
      table.root().family().stream()
          .flatMap(entity -> entity.indexes().stream())
          .distinct()
          .forEach(index -> declared(table, index));
      table.properties().stream()
          .filter(
              property ->
                  property instanceof Relationship relationship && relationship.inverse().many())
          .forEach(property -> index(table.name(), List.of(column(property), ID)));
    }
    layout.model().linkOwners().stream()
        .filter(side -> side.inverse() != side)
        .forEach(
            side -> index(layout.links(side).table(), List.of(Sql.name("to"), Sql.name("from"))));
    Set<String> needed = new HashSet<>(wanted.keySet());
    for (View view : views) {
      List<ViewIndex> all = new ArrayList<>(ViewIndex.all(view));
      ViewIndex.sortingOnly(view)
          .filter(all::remove)
          .flatMap(this::index)
          .ifPresent(
              name -> optional.put(name, layout.table(view.selection().entity()).root().name()));
      all.forEach(index -> index(index).ifPresent(needed::add));
    }
    optional.keySet().removeAll(needed);
  }

  /** Indexes and queries call these functions, so they come first. */
  public static void createFunctions(DatabaseConnection connection) {
    SqlFunctions.definitions()
        .forEach(
            (name, definition) -> {
              Sql exists =
                  Sql.of("SELECT to_regproc({0}) IS NOT NULL", Sql.value(name, ValueType.STRING));
              if (!connection.findOne(exists, row -> row.getBoolean(1)).orElseThrow()) {
                connection.execute(definition.get());
              }
            });
  }

  public boolean hasUnwanted(DatabaseConnection connection) {
    return !wanted.keySet().containsAll(existing(connection).keySet());
  }

  /** Locks readers out until the caller's transaction ends. */
  public void dropUnwanted(DatabaseConnection connection) {
    drop(connection, name -> !wanted.containsKey(name));
  }

  /** After a rename, an index's name no longer says what it holds. */
  public static void dropAll(DatabaseConnection connection) {
    drop(connection, name -> true);
  }

  private static void drop(DatabaseConnection connection, Predicate<String> unwanted) {
    existing(connection)
        .forEach(
            (name, index) -> {
              if (unwanted.test(name)) {
                connection.execute(
                    name.startsWith(UNIQUE)
                        ? Sql.of(
                            "ALTER TABLE {0} DROP CONSTRAINT {1}", index.table(), Sql.name(name))
                        : Sql.of("DROP INDEX {0}", Sql.name(name)));
              }
            });
  }

  public boolean areBuilt(DatabaseConnection connection) {
    return missing(connection).isEmpty();
  }

  /** Locks writers out until the caller's transaction ends. */
  public void createMissing(DatabaseConnection connection) {
    missing(connection)
        .forEach(
            name -> {
              setAside(connection, name);
              connection.execute(creation(name, Sql.EMPTY));
            });
  }

  /**
   * Lets writers go on. Runs outside a transaction, and for a large table waits for older ones to
   * end.
   */
  public void buildMissing(DatabaseConnection connection) {
    missing(connection).forEach(name -> build(connection, name));
  }

  /** The indexes that only sort a limited view, each with its table's name. These may rest. */
  public Map<String, String> optional() {
    return Map.copyOf(optional);
  }

  /**
   * Drops an optional index until it is woken. Locks readers out until the caller's transaction
   * ends.
   */
  public void rest(DatabaseConnection connection, String name) {
    if (optional.containsKey(name)) {
      connection.dao(RestingIndexesDao.class).add(name);
      drop(connection, name::equals);
      LOG.info(
          "The index {} of {} rests until a read needs it, since it slows these writes down",
          name,
          optional.get(name));
    }
  }

  /** Builds a resting index as {@link #buildMissing} would. */
  public void wake(DatabaseConnection connection, String name) {
    if (wanted.containsKey(name) && !isBuilt(existing(connection), name)) {
      build(connection, name);
      LOG.info("The index {} has ended its rest", name);
    }
    connection.dao(RestingIndexesDao.class).remove(name);
  }

  private void build(DatabaseConnection connection, String name) {
    setAside(connection, name);
    Sql table = requireNonNull(wanted.get(name)).table();
    long bytes =
        connection
            .findOne(
                Sql.of("SELECT pg_table_size(tableoid) FROM {0} LIMIT 1", table),
                row -> row.getLong(1))
            .orElse(0L);
    if (name.startsWith(UNIQUE)) {
      connection.execute(creation(name, Sql.EMPTY));
    } else if (bytes > SMALL_TABLE_BYTES || !createdAtOnce(connection, name)) {
      LOG.info(
          "Building the index {} over {} MB, once older transactions have ended",
          name,
          bytes >> 20);
      connection.execute(creation(name, Sql.of("CONCURRENTLY ")));
      LOG.info("Built the index {}", name);
    }
  }

  private boolean createdAtOnce(DatabaseConnection connection, String name) {
    return new ExclusiveLocks(connection)
        .attempt(
            Duration.ofSeconds(1),
            () -> {
              connection.execute(creation(name, Sql.EMPTY));
              return true;
            })
        .isPresent();
  }

  private List<String> missing(DatabaseConnection connection) {
    Map<String, Existing> existing = existing(connection);
    Set<String> resting = new HashSet<>(connection.dao(RestingIndexesDao.class).names());
    resting.retainAll(optional.keySet());
    return wanted.keySet().stream()
        .filter(name -> !isBuilt(existing, name) && !resting.contains(name))
        .toList();
  }

  private static boolean isBuilt(Map<String, Existing> existing, String name) {
    Existing index = existing.get(name);
    return index != null && index.valid();
  }

  /** Frees the name of a build that was cut off. Unlike dropping, that waits for no reader. */
  private static void setAside(DatabaseConnection connection, String name) {
    connection.execute(
        Sql.of(
            "ALTER INDEX IF EXISTS {0} RENAME TO {1}",
            Sql.name(name), Sql.name(INDEX + UUID.randomUUID())));
  }

  private Sql creation(String name, Sql manner) {
    Definition definition = requireNonNull(wanted.get(name));
    return name.startsWith(UNIQUE)
        ? Sql.of(
            "ALTER TABLE {0} ADD CONSTRAINT {1} {2}",
            definition.table(), Sql.name(name), definition.body())
        : Sql.of("CREATE INDEX {0}{1}{2}", manner, Sql.name(name), definition.body());
  }

  /**
   * The writer enforces uniqueness. The constraint is deferred, since one batch can swap two
   * values.
   */
  private void declared(Table table, Index index) {
    if (index.unique() && index.entity() == table.root()) {
      Sql columns =
          Sql.of("(store, {0})", Sql.list(index.properties().stream().map(table::column)));
      String name =
          UNIQUE
              + Sql.of("{0}{1}", table.name(), columns).fingerprint(index.properties().toString());
      wanted.put(
          name,
          new Definition(
              table.name(), Sql.of("UNIQUE {0} DEFERRABLE INITIALLY DEFERRED", columns)));
      return;
    }
    List<Sql> columns =
        Stream.concat(index.properties().stream().map(this::column), Stream.of(ID)).toList();
    // Only this entity's values are bounded, so an index over an inherited string leaves other rows
    // out.
    boolean inherited =
        index.properties().stream().anyMatch(property -> property.owner() != index.entity());
    Sql family = Sql.list(index.entity().family().stream().map(Entity::name).map(Sql::literal));
    index(table.name(), columns, inherited ? Sql.of(" WHERE entity IN ({0})", family) : Sql.EMPTY);
  }

  private Sql column(Property property) {
    return layout.ordered(
        layout.column(property),
        new Selection.SortKey(Expression.Path.of(property), /* descending= */ false));
  }

  /** Returns its name, unless another serves as well. */
  private Optional<String> index(ViewIndex index) {
    List<Sql> columns = index.columns(layout);
    boolean byToOne =
        index.sort().isEmpty()
            && index.equal().size() == 1
            && index.equal().get(0) instanceof Expression.Path path
            && path.property() instanceof Relationship relationship
            && relationship.inverse().many();
    return columns.isEmpty() || byToOne
        ? Optional.empty()
        : Optional.of(
            index(
                layout.table(index.entity()).name(),
                Stream.concat(columns.stream(), Stream.of(ID)).toList()));
  }

  private String index(Sql table, List<Sql> columns) {
    return index(table, columns, Sql.EMPTY);
  }

  private String index(Sql table, List<Sql> columns, Sql filter) {
    Sql definition = Sql.of(" ON {0} (store, {1}){2}", table, Sql.list(columns.stream()), filter);
    String name = INDEX + definition.fingerprint();
    wanted.put(name, new Definition(table, definition));
    return name;
  }

  private static Map<String, Existing> existing(DatabaseConnection connection) {
    Map<String, Existing> tables = new HashMap<>();
    connection.stream(
        Sql.of(
            """
            SELECT indexname, schemaname, tablename, indisvalid
            FROM pg_indexes JOIN pg_index ON indexrelid = to_regclass(format('%I.%I', current_schema(), indexname))
            WHERE schemaname = current_schema() AND (starts_with(indexname, {0}) OR starts_with(indexname, {1}))
            """,
            Sql.literal(INDEX), Sql.literal(UNIQUE)),
        /* largeValues= */ 0,
        row -> {
          tables.put(
              row.getString(1),
              new Existing(
                  Sql.of("{0}.{1}", Sql.name(row.getString(2)), Sql.name(row.getString(3))),
                  row.getBoolean(4)));
          return true;
        });
    return tables;
  }
}
