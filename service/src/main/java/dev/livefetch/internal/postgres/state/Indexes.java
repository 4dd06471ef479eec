package dev.livefetch.internal.postgres.state;

import static dev.livefetch.internal.postgres.sql.Identifiers.quoted;
import static java.util.stream.Collectors.joining;

import dev.livefetch.internal.model.Index;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.sql.Table;
import dev.livefetch.internal.postgres.sql.ViewIndex;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.view.View;
import java.util.Collection;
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

  private final Layout layout;
  private final Map<String, String> wanted = new LinkedHashMap<>();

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
          .forEach(property -> index(table.name(), List.of(column(property), "id")));
    }
    layout.model().linkOwners().stream()
        .filter(side -> side.inverse() != side)
        .forEach(side -> index(layout.links(side).table(), List.of("\"to\"", "\"from\"")));
    for (View view : views) {
      ViewIndex index = ViewIndex.of(view);
      List<String> columns = index.columns(layout);
      boolean byToOne =
          index.sort().isEmpty()
              && index.equal().size() == 1
              && index.equal().get(0) instanceof Expression.Path path
              && path.property() instanceof Relationship relationship
              && relationship.inverse().many();
      if (!columns.isEmpty() && !byToOne) {
        index(
            layout.table(index.entity()).name(),
            Stream.concat(columns.stream(), Stream.of("id")).toList());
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
                Statements.run(
                    connection.handle(),
                    name.startsWith(UNIQUE)
                        ? "ALTER TABLE " + table + " DROP CONSTRAINT " + quoted(name)
                        : "DROP INDEX " + quoted(name));
              }
            });
  }

  public void createMissing(DatabaseConnection connection) {
    Set<String> existing = existing(connection).keySet();
    wanted.forEach(
        (name, sql) -> {
          if (!existing.contains(name)) {
            Statements.run(connection.handle(), sql);
          }
        });
  }

  /**
   * The writer enforces uniqueness. The constraint is deferred, since one batch can swap two
   * values.
   */
  private void declared(Table table, Index index) {
    if (index.unique() && index.entity() == table.root()) {
      String columns =
          index.properties().stream().map(table::column).collect(joining(", ", "(store, ", ")"));
      String name = UNIQUE + hash(table.name() + columns, index.properties());
      wanted.put(
          name,
          "ALTER TABLE "
              + table.name()
              + " ADD CONSTRAINT "
              + quoted(name)
              + " UNIQUE "
              + columns
              + " DEFERRABLE INITIALLY DEFERRED");
      return;
    }
    List<String> columns =
        Stream.concat(index.properties().stream().map(this::column), Stream.of("id")).toList();
    // Only this entity's values are bounded, so an index over an inherited string leaves other rows
    // out.
    boolean inherited =
        index.properties().stream().anyMatch(property -> property.owner() != index.entity());
    String filter =
        !inherited
            ? ""
            : index.entity().family().stream()
                .map(entity -> "'" + entity.name().replace("'", "''") + "'")
                .collect(joining(", ", " WHERE entity IN (", ")"));
    index(table.name(), columns, filter);
  }

  private String column(Property property) {
    return layout.table(property.owner()).column(property)
        + layout.direction(new Selection.SortKey(Expression.Path.of(property), false));
  }

  private void index(String table, List<String> columns) {
    index(table, columns, "");
  }

  private void index(String table, List<String> columns, String filter) {
    String definition = " ON " + table + " (store, " + String.join(", ", columns) + ")" + filter;
    String name = INDEX + Fingerprint.shortHex(definition);
    wanted.put(name, "CREATE INDEX " + quoted(name) + definition);
  }

  private static String hash(String definition, List<Property> properties) {
    return Fingerprint.shortHex(definition + properties);
  }

  private static Map<String, String> existing(DatabaseConnection connection) {
    return connection
        .handle()
        .createQuery(
            "SELECT indexname, format('%I.%I', schemaname, tablename) FROM pg_indexes WHERE schemaname = current_schema() AND (starts_with(indexname, :index) OR starts_with(indexname, :unique))")
        .bind("index", INDEX)
        .bind("unique", UNIQUE)
        .map((row, context) -> Map.entry(row.getString(1), row.getString(2)))
        .collectToMap(Map.Entry::getKey, Map.Entry::getValue);
  }
}
