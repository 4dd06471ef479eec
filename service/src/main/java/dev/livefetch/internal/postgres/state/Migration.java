package dev.livefetch.internal.postgres.state;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.ModelDiff;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.sql.PredicateToSql;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.sql.SqlValues;
import dev.livefetch.internal.postgres.sql.Table;
import dev.livefetch.internal.postgres.sql.Unnest;
import dev.livefetch.internal.postgres.system.SubjectsDao;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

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
        take(after.creation(table));
        taking.add(connection -> connection.dao(SubjectsDao.class).add(table.root().name()));
      }
    }
    for (Relationship owner : diff.next.linkOwners()) {
      if (diff.old.linkOwners().stream()
          .map(diff::successorOfLinks)
          .noneMatch(successor -> successor == owner || successor == owner.inverse())) {
        take(after.creation(owner));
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
    SortKeyColumns.update(connection, diff::keepsValues);
  }

  private void oldTable(Table old) {
    Entity root = diff.entities.get(old.root());
    if (root == null) {
      free(Sql.of("DROP TABLE {0}", old.name()));
      dropSubject(old.root().name());
      return;
    }
    Table table = after.table(root);
    for (Property earlier : old.properties()) {
      oldColumn(old, table, earlier);
    }
    if (!old.root().name().equals(root.name())) {
      renames = true;
      Sql parked = parkedName(old.name());
      free(Sql.of("ALTER TABLE {0} RENAME TO {1}", old.name(), parked));
      taking.add(
          0,
          connection ->
              connection.execute(
                  Sql.of("ALTER TABLE {0} RENAME TO {1}", parked, Sql.name(root.name()))));
      renameSubject(old.root().name(), root.name());
    }
    for (Property property : table.properties()) {
      if (!diff.properties.containsValue(property)) {
        take(
            Sql.of(
                "ALTER TABLE {0} ADD COLUMN {1} {2}",
                table.name(), table.column(property), SqlValues.columnType(property.type())));
      }
    }
    table.properties().stream()
        .filter(property -> diff.firstValue(property) != null)
        .forEach(
            property ->
                fill(
                    table,
                    property,
                    Sql.value(diff.firstValue(property), property.type()),
                    diff.gaining(property)));
    renameEntities(old, table);
  }

  private void oldColumn(Table old, Table table, Property earlier) {
    Property property = diff.properties.get(earlier);
    if (property == null) {
      free(Sql.of("ALTER TABLE {0} DROP COLUMN {1}", old.name(), old.column(earlier)));
      return;
    }
    Sql column = table.column(property);
    if (!old.columnName(earlier).equals(table.columnName(property))) {
      renames = true;
      free(
          Sql.of(
              "ALTER TABLE {0} RENAME COLUMN {1} TO {2}",
              old.name(), old.column(earlier), parkedName(column)));
      take(
          Sql.of(
              "ALTER TABLE {0} RENAME COLUMN {1} TO {2}",
              table.name(), parkedName(column), column));
    }
    if (earlier.type() != property.type()) {
      renames = true;
      take(
          Sql.of(
              "ALTER TABLE {0} ALTER COLUMN {1} TYPE {2} USING CAST({1} AS {3})",
              table.name(),
              column,
              SqlValues.columnType(property.type()),
              SqlValues.typeName(property.type())));
    }
    fill(table, property, Sql.of("NULL"), diff.losing(earlier));
  }

  /** Runs while the rows still carry their entities' old names. */
  private void fill(Table table, Property property, Sql value, List<Entity> entities) {
    if (!entities.isEmpty()) {
      take(
          Sql.of(
              "UPDATE {0} SET {1} = {2} WHERE entity = ANY ({3})",
              table.name(), table.column(property), value, PredicateToSql.entityNames(entities)));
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
      take(
          Sql.of(
              "UPDATE {0} SET entity = u.c1 FROM {1} WHERE entity = u.c0",
              table.name(), names.from()));
    }
  }

  private void oldLinks(Relationship owner) {
    Relationship side = diff.successorOfLinks(owner);
    Sql old = before.links(owner).table();
    if (side == null) {
      free(Sql.of("DROP TABLE {0}", old));
      dropSubject(owner.toString());
    } else if (!side.ownsLinks() || !side.toString().equals(owner.toString())) {
      Relationship newOwner = side.ownsLinks() ? side : side.inverse();
      Layout.Links links = after.links(side);
      free(Sql.of("ALTER TABLE {0} RENAME TO {1}", old, parkedName(old)));
      take(after.creation(newOwner));
      take(
          Sql.of(
              "INSERT INTO {0} (store, {1}, {2}) SELECT {3} FROM {4}",
              links.table(), links.own(), links.other(), Layout.LINK_COLUMNS, parkedName(old)));
      take(Sql.of("DROP TABLE {0}", parkedName(old)));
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

  private static Sql parkedName(Sql name) {
    return Sql.name("~" + name.fingerprint());
  }

  private void free(Sql sql) {
    freeing.add(connection -> connection.execute(sql));
  }

  private void take(Sql sql) {
    taking.add(connection -> connection.execute(sql));
  }
}
