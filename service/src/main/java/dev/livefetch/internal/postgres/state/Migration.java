package dev.livefetch.internal.postgres.state;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.ModelDiff;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.sql.Parameters;
import dev.livefetch.internal.postgres.sql.SqlValues;
import dev.livefetch.internal.postgres.sql.Table;
import dev.livefetch.internal.postgres.sql.Unnest;
import dev.livefetch.internal.postgres.system.SubjectsDao;
import dev.livefetch.internal.value.ValueType;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The statements that turn an old model's tables into a new one's. */
public final class Migration {
  private final ModelDiff diff;
  private final Layout before;
  private final Layout after;

  /** Old names are freed first and new ones taken second, so that two things can swap names. */
  private final List<Consumer<DatabaseConnection>> freeing = new ArrayList<>();

  private final List<Consumer<DatabaseConnection>> taking = new ArrayList<>();
  private boolean renames;

  public Migration(ModelDiff diff) {
    this.diff = diff;
    this.before = Layout.of(diff.old);
    this.after = Layout.of(diff.next);

    before.tables().forEach(this::oldTable);
    diff.old.linkOwners().forEach(this::oldLinks);
    for (Table table : after.tables()) {
      if (!diff.entities.containsValue(table.root())) {
        taking.add(connection -> after.create(connection.handle(), table));
        taking.add(connection -> connection.dao(SubjectsDao.class).add(table.root().name()));
      }
    }
    for (Relationship owner : diff.next.linkOwners()) {
      if (diff.old.linkOwners().stream()
          .map(diff::successorOfLinks)
          .noneMatch(successor -> successor == owner || successor == owner.inverse())) {
        taking.add(connection -> after.create(connection.handle(), owner));
        taking.add(connection -> connection.dao(SubjectsDao.class).add(owner.toString()));
      }
    }
  }

  public void run(DatabaseConnection connection) {
    if (renames) {
      Indexes.dropAll(connection);
    }
    freeing.forEach(step -> step.accept(connection));
    taking.forEach(step -> step.accept(connection));
  }

  private void oldTable(Table old) {
    Entity root = diff.entities.get(old.root());
    if (root == null) {
      free("DROP TABLE " + old.name());
      dropSubject(old.root().name());
      return;
    }
    Table table = after.table(root);
    for (Property earlier : old.properties()) {
      oldColumn(old, table, earlier);
    }
    if (!old.name().equals(table.name())) {
      renames = true;
      String parked = parkedName(old.name());
      free("ALTER TABLE " + old.name() + " RENAME TO " + parked);

      taking.add(
          0,
          connection ->
              Statements.run(
                  connection.handle(), "ALTER TABLE " + parked + " RENAME TO " + table.bareName()));
      renameSubject(old.root().name(), root.name());
    }
    for (Property property : table.properties()) {
      if (!diff.properties.containsValue(property)) {
        take(
            "ALTER TABLE "
                + table.name()
                + " ADD COLUMN "
                + table.column(property)
                + " "
                + SqlValues.columnType(property.type()));
      }
    }
    table.properties().stream()
        .filter(
            property -> property instanceof Attribute attribute && attribute.defaultValue() != null)
        .forEach(
            property ->
                fill(
                    table,
                    property,
                    ((Attribute) property).defaultValue(),
                    diff.gaining(property)));
    renameEntities(old, table);
  }

  private void oldColumn(Table old, Table table, Property earlier) {
    Property property = diff.properties.get(earlier);
    if (property == null) {
      free("ALTER TABLE " + old.name() + " DROP COLUMN " + old.column(earlier));
      return;
    }
    String column = table.column(property);
    if (!old.column(earlier).equals(column)) {
      renames = true;
      free(
          "ALTER TABLE "
              + old.name()
              + " RENAME COLUMN "
              + old.column(earlier)
              + " TO "
              + parkedName(column));
      take(
          "ALTER TABLE " + table.name() + " RENAME COLUMN " + parkedName(column) + " TO " + column);
    }
    if (earlier.type() != property.type()) {
      renames = true;
      take(
          "ALTER TABLE "
              + table.name()
              + " ALTER COLUMN "
              + column
              + " TYPE "
              + SqlValues.columnType(property.type())
              + " USING CAST("
              + column
              + " AS "
              + SqlValues.typeName(property.type())
              + ")");
    }
    fill(table, property, null, diff.losing(earlier));
  }

  /** Runs while the rows still carry their entities' old names. */
  private void fill(Table table, Property property, @Nullable Object value, List<Entity> entities) {
    if (!entities.isEmpty()) {
      Parameters parameters = new Parameters();
      String sql =
          "UPDATE "
              + table.name()
              + " SET "
              + table.column(property)
              + " = "
              + parameters.value(value, property.type())
              + " WHERE entity = ANY ("
              + parameters.values(entities.stream().map(Entity::name).toList(), ValueType.STRING)
              + ")";
      taking.add(connection -> parameters.bind(connection.handle().createUpdate(sql)).execute());
    }
  }

  private void renameEntities(Table old, Table table) {
    Unnest names = Unnest.ofText(2);
    old.root().family().stream()
        .filter(source -> !diff.entities.getOrDefault(source, source).name().equals(source.name()))
        .forEach(
            source -> names.add(source.name(), requireNonNull(diff.entities.get(source)).name()));
    if (!names.isEmpty()) {
      renames = true;
      taking.add(
          connection ->
              names
                  .bind(
                      connection
                          .handle()
                          .createUpdate(
                              "UPDATE "
                                  + table.name()
                                  + " SET entity = u.c1 FROM "
                                  + names.from()
                                  + " WHERE entity = u.c0"))
                  .execute());
    }
  }

  private void oldLinks(Relationship owner) {
    Relationship side = diff.successorOfLinks(owner);
    String old = before.links(owner).table();
    if (side == null) {
      free("DROP TABLE " + old);
      dropSubject(owner.toString());
    } else if (!side.ownsLinks() || !side.toString().equals(owner.toString())) {
      Relationship newOwner = side.ownsLinks() ? side : side.inverse();
      Layout.Links links = after.links(side);
      free("ALTER TABLE " + old + " RENAME TO " + parkedName(old));
      taking.add(connection -> after.create(connection.handle(), newOwner));
      take(
          "INSERT INTO "
              + links.table()
              + " (store, "
              + links.own()
              + ", "
              + links.other()
              + ") SELECT store, \"from\", \"to\" FROM "
              + parkedName(old));
      take("DROP TABLE " + parkedName(old));
      renameSubject(owner.toString(), newOwner.toString());
      if (!side.ownsLinks()) {
        taking.add(connection -> connection.dao(SubjectsDao.class).reverse(newOwner.toString()));
      }
    }
  }

  private void dropSubject(String name) {
    freeing.add(connection -> connection.dao(SubjectsDao.class).drop(name));
  }

  private void renameSubject(String from, String to) {
    freeing.add(connection -> connection.dao(SubjectsDao.class).park(from));
    taking.add(connection -> connection.dao(SubjectsDao.class).renameParked(from, to));
  }

  private static String parkedName(String name) {
    return "\"~" + Fingerprint.shortHex(name) + "\"";
  }

  private void free(String sql) {
    freeing.add(connection -> Statements.run(connection.handle(), sql));
  }

  private void take(String sql) {
    taking.add(connection -> Statements.run(connection.handle(), sql));
  }
}
