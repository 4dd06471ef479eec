package dev.livefetch.internal.postgres.state;

import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Index;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.sql.FoldFunctions;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.sql.Table;
import dev.livefetch.internal.postgres.sql.ViewIndex;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Folding;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.view.View;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * Brings the indexes of the state tables in line with the model and its views. An index is named
 * after a hash of its definition, so a changed one is a new one. Indexes that users made are left
 * alone.
 */
public final class Indexes {
  private static final String INDEX = "_index_";
  private static final String UNIQUE = "_unique_";

  private static final Sql ID = Sql.of("id");

  private final Layout layout;
  private final Map<String, Sql> wanted = new LinkedHashMap<>();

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
    for (View view : views) {
      ViewIndex index = ViewIndex.of(view);
      List<Sql> columns = index.columns(layout);
      boolean byToOne =
          index.sort().isEmpty()
              && index.equal().size() == 1
              && index.equal().get(0) instanceof Expression.Path path
              && path.property() instanceof Relationship relationship
              && relationship.inverse().many();
      if (!columns.isEmpty() && !byToOne) {
        index(
            layout.table(index.entity()).name(),
            Stream.concat(columns.stream(), Stream.of(ID)).toList());
      }
    }
  }

  /** Indexes and queries call these functions, so they come first. */
  public static void createFoldFunctions(DatabaseConnection connection) {
    for (Folding folding : FoldFunctions.FOLDINGS) {
      Sql exists =
          Sql.of(
              "SELECT to_regproc({0}) IS NOT NULL",
              Sql.value(FoldFunctions.name(folding), ValueType.STRING));
      if (!connection.findOne(exists, row -> row.getBoolean(1)).orElseThrow()) {
        connection.execute(FoldFunctions.definition(folding));
      }
    }
  }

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
            (name, table) -> {
              if (unwanted.test(name)) {
                connection.execute(
                    name.startsWith(UNIQUE)
                        ? Sql.of("ALTER TABLE {0} DROP CONSTRAINT {1}", table, Sql.name(name))
                        : Sql.of("DROP INDEX {0}", Sql.name(name)));
              }
            });
  }

  public void createMissing(DatabaseConnection connection) {
    Set<String> existing = existing(connection).keySet();
    wanted.forEach(
        (name, sql) -> {
          if (!existing.contains(name)) {
            connection.execute(sql);
          }
        });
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
          Sql.of(
              "ALTER TABLE {0} ADD CONSTRAINT {1} UNIQUE {2} DEFERRABLE INITIALLY DEFERRED",
              table.name(), Sql.name(name), columns));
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

  private void index(Sql table, List<Sql> columns) {
    index(table, columns, Sql.EMPTY);
  }

  private void index(Sql table, List<Sql> columns, Sql filter) {
    Sql definition = Sql.of(" ON {0} (store, {1}){2}", table, Sql.list(columns.stream()), filter);
    String name = INDEX + definition.fingerprint();
    wanted.put(name, Sql.of("CREATE INDEX {0}{1}", Sql.name(name), definition));
  }

  /** The table of each index that livefetch made. */
  private static Map<String, Sql> existing(DatabaseConnection connection) {
    Map<String, Sql> tables = new HashMap<>();
    connection.stream(
        Sql.of(
            """
            SELECT indexname, schemaname, tablename FROM pg_indexes
            WHERE schemaname = current_schema() AND (starts_with(indexname, {0}) OR starts_with(indexname, {1}))
            """,
            Sql.literal(INDEX), Sql.literal(UNIQUE)),
        row -> {
          tables.put(
              row.getString(1),
              Sql.of("{0}.{1}", Sql.name(row.getString(2)), Sql.name(row.getString(3))));
          return true;
        });
    return tables;
  }
}
