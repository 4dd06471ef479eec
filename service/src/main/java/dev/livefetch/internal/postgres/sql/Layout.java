package dev.livefetch.internal.postgres.sql;

import static dev.livefetch.internal.postgres.sql.Identifiers.quoted;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Selection;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.UUID;
import org.jdbi.v3.core.Handle;

/**
 * Where a model's objects and links are kept. Every connection has the model's schema as its search
 * path.
 */
public final class Layout {
  private static final String TEMPORARY = "pg_temp";
  private static final String LINK_COLUMNS =
      "store text COLLATE \"C\" NOT NULL, \"from\" text COLLATE \"C\" NOT NULL, \"to\" text COLLATE \"C\" NOT NULL";

  /** A many-to-many as seen from one side: its table, the owner's column and the member's. */
  public record Links(String table, String own, String other) {}

  private final Model model;
  private final String schema;
  private final Map<Entity, Table> tables = new LinkedHashMap<>();

  private Layout(Model model, String schema) {
    this.model = model;
    this.schema = schema;
    model.roots().forEach(root -> tables.put(root, new Table(root, schema)));
  }

  public static Layout of(Model model) {
    return new Layout(model, quoted(model.name()));
  }

  /** The same tables among the connection's temporary ones. */
  public Layout temporary() {
    return new Layout(model, TEMPORARY);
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

  /** A relationship that is its own inverse has each link in both directions. */
  public Links links(Relationship side) {
    String table = schema + "." + bareLinksName(side);
    return side.ownsLinks()
        ? new Links(table, "\"from\"", "\"to\"")
        : new Links(table, "\"to\"", "\"from\"");
  }

  public static String bareLinksName(Relationship side) {
    return quoted(Identifiers.fitted((side.ownsLinks() ? side : side.inverse()).toString()));
  }

  /** Tables of the past can hold nil where today's model requires a value. */
  public boolean canBeNil(Expression expression) {
    if (expression instanceof Expression.Path path) {
      return !path.hops().isEmpty()
          || (path.property() != null && (path.property().optional() || schema.equals(TEMPORARY)));
    }
    return !(expression instanceof Expression.Folded folded) || canBeNil(folded.text());
  }

  /** The direction of a sort key, spelt as indexes spell it. */
  public String direction(Selection.SortKey key) {
    return (key.descending() ? " DESC" : "")
        + (!canBeNil(key.value()) ? "" : key.descending() ? " NULLS LAST" : " NULLS FIRST");
  }

  /** Makes the table unless it exists. Its key gets a name that no entity can have. */
  public void create(Handle handle, Table table) {
    create(handle, table.name(), table.definition(), "store, id");
  }

  public void create(Handle handle, Relationship owner) {
    create(handle, links(owner).table(), LINK_COLUMNS, "store, \"from\", \"to\"");
  }

  private static void create(Handle handle, String table, String columns, String key) {
    String keyName = "_key_" + Fingerprint.shortHex(UUID.randomUUID().toString());
    Statements.run(
        handle,
        "CREATE TABLE IF NOT EXISTS "
            + table
            + " ("
            + columns
            + ", CONSTRAINT "
            + keyName
            + " PRIMARY KEY ("
            + key
            + ")) WITH (fillfactor = 85)");
    // Every index starts with the store. If the planner believed that stores are tiny, any index
    // would seem as good as the right one, and each lookup in a large store could read all of it.
    Statements.run(handle, "ALTER TABLE " + table + " ALTER COLUMN store SET (n_distinct = 1)");
  }
}
