package dev.livefetch.internal.postgres.sql;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Selection;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;

/**
 * Where a model's objects and links are kept. Every connection has the model's schema as its search
 * path.
 */
public final class Layout {
  /** The columns of a table of links, which are also its key. */
  public static final List<String> LINK_COLUMN_NAMES = List.of("store", "from", "to");

  public static final Sql LINK_COLUMNS = Sql.list(LINK_COLUMN_NAMES.stream().map(Sql::name));

  /** A many-to-many as seen from one side: its table, the owner's column and the member's. */
  public record Links(Sql table, Sql own, Sql other) {}

  private final Model model;
  private final boolean temporary;
  private final Sql schema;
  private final Map<Entity, Table> tables = new LinkedHashMap<>();

  private Layout(Model model, boolean temporary) {
    this.model = model;
    this.temporary = temporary;
    this.schema = temporary ? Sql.of("pg_temp") : Sql.name(model.name());
    model.roots().forEach(root -> tables.put(root, new Table(root, schema)));
  }

  public static Layout of(Model model) {
    return new Layout(model, /* temporary= */ false);
  }

  /** The same tables among the connection's temporary ones. */
  public Layout temporary() {
    return new Layout(model, /* temporary= */ true);
  }

  public Model model() {
    return model;
  }

  public Collection<Table> tables() {
    return tables.values();
  }

  public Table table(Entity entity) {
    return requireNonNull(tables.get(entity.root()));
  }

  public Sql column(Property property) {
    return table(property.owner()).column(property);
  }

  /** The column in which a path ends, without its table. */
  Sql column(Expression.Path path) {
    if (path.property() != null) {
      return column(path.property());
    }
    return switch (requireNonNull(path.builtin())) {
      case ID -> Sql.of("id");
      case VERSION -> Sql.of("version");
      case ENTITY -> Sql.of("entity");
    };
  }

  /** A relationship that is its own inverse has each link in both directions. */
  public Links links(Relationship side) {
    Sql table = Sql.of("{0}.{1}", schema, Sql.name(linksName(side)));
    return side.ownsLinks()
        ? new Links(table, Sql.name("from"), Sql.name("to"))
        : new Links(table, Sql.name("to"), Sql.name("from"));
  }

  /** The name of a many-to-many's table, without its schema. */
  public static String linksName(Relationship side) {
    return Identifiers.fitted((side.ownsLinks() ? side : side.inverse()).toString());
  }

  /** Tables of the past can hold nil where today's model requires a value. */
  public boolean canBeNil(Expression expression) {
    if (expression instanceof Expression.Path path) {
      return !path.hops().isEmpty()
          || (path.property() != null && (path.property().optional() || temporary));
    }
    return !(expression instanceof Expression.Folded folded) || canBeNil(folded.text());
  }

  /** A value with the direction of its sort key, spelt as indexes spell it. */
  public Sql ordered(Sql value, Selection.SortKey key) {
    if (canBeNil(key.value())) {
      return Sql.of(
          "{0}{1} NULLS {2}",
          value,
          key.descending() ? Sql.of(" DESC") : Sql.EMPTY,
          key.nilFirst() ? Sql.of("FIRST") : Sql.of("LAST"));
    }
    return key.descending() ? Sql.of("{0} DESC", value) : value;
  }

  public Sql creation(Table table) {
    return creation(
        table.name(),
        table.definition(),
        Sql.of("store, id"),
        Sql.of("(store, id, entity, version) VALUES ('', '', '', 0)"));
  }

  public Sql creation(Relationship owner) {
    Sql columns =
        Sql.list(
            LINK_COLUMN_NAMES.stream()
                .map(name -> Sql.of("{0} text COLLATE \"C\" NOT NULL", Sql.name(name))));
    return creation(links(owner).table(), columns, LINK_COLUMNS, Sql.of("VALUES ('', '', '')"));
  }

  /**
   * The key gets a name that no entity can have.
   *
   * <p>Every index starts with the store. If the planner believed that stores are tiny, any index
   * would seem as good as the right one, and each step along a relationship could read a whole
   * store. {@code n_distinct} prevents that, but only once an {@code ANALYZE} has seen a row.
   * Autovacuum comes a minute late, and never to a table with few changes, so a sample row stands
   * in. Replication does not see it, and {@code SET LOGGED} leaves a fresh file without it.
   * Temporary tables are analysed once they are filled.
   */
  private Sql creation(Sql table, Sql columns, Sql key, Sql sample) {
    Sql empty =
        Sql.of(
            """
            CREATE {4} {0} ({1}, CONSTRAINT {2} PRIMARY KEY ({3})) WITH (fillfactor = 85);
            ALTER TABLE {0} ALTER COLUMN store SET (n_distinct = 1)
            """,
            table,
            columns,
            Sql.name("_key_" + Fingerprint.shortHex(UUID.randomUUID().toString())),
            key,
            temporary ? Sql.of("TABLE IF NOT EXISTS") : Sql.of("UNLOGGED TABLE"));
    return temporary
        ? empty
        : Sql.of(
            "{0}; INSERT INTO {1} {2}; ANALYZE {1} (store); DELETE FROM {1}; ALTER TABLE {1} SET LOGGED",
            empty, table, sample);
  }

  /** The table that pairs the owners of any to-many with their members. */
  public Links members(Relationship many) {
    Table members = table(many.target());
    return many.manyToMany()
        ? links(many)
        : new Links(members.name(), members.column(many.inverse()), Sql.of("id"));
  }
}
