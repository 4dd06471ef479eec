package dev.livefetch.internal.postgres.state;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.graph.Change;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.postgres.Copy;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.sql.Table;
import dev.livefetch.internal.postgres.sql.Unnest;
import dev.livefetch.internal.postgres.system.ClocksDao;
import dev.livefetch.internal.postgres.system.EventsDao;
import dev.livefetch.internal.postgres.system.GroupsDao;
import dev.livefetch.internal.postgres.system.InstancesDao;
import dev.livefetch.internal.postgres.system.OutcomesDao;
import dev.livefetch.internal.postgres.system.StoresDao;
import dev.livefetch.internal.writer.Batch;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;

/**
 * Writes a batch inside the caller's transaction, with a handful of statements and each object
 * once.
 */
public record BatchWriter(DatabaseConnection connection, Catalog catalog) {
  /** A statement holds its values several times over, as text and in the driver. */
  private static final int STATEMENT_BYTES = 2 << 20;

  public void write(Batch batch) {
    connection.dao(OutcomesDao.class).remove(batch.retried());
    connection.dao(OutcomesDao.class).add(batch.outcomes());
    connection.dao(EventsDao.class).append(batch.commits(), catalog);
    batch.changes().changes().stream()
        .collect(Collectors.groupingBy(change -> change.key().root()))
        .forEach((root, changes) -> objects(connection.layout().table(root), changes));
    batch.changes().links().entrySet().stream()
        .collect(Collectors.groupingBy(link -> link.getKey().relationship()))
        .forEach(this::links);
    connection.dao(StoresDao.class).save(batch.heads(), catalog.viewsRevision());
    if (catalog.isTimed()) {
      connection.dao(ClocksDao.class).save(batch.heads());
    }
    connection.dao(InstancesDao.class).save(batch.versions());
    connection.dao(GroupsDao.class).save(batch.groups());
  }

  private void objects(Table table, List<Change> changes) {

    Unnest deleted = Unnest.ofText(2);
    List<StoredObject> updated = new ArrayList<>();
    Copy inserted = connection.streamingCopy(table.name(), table.writtenColumns());
    // Neighbours in the primary key share its pages.
    changes.sort(Comparator.comparing(change -> change.key().id()));
    for (Change change : changes) {
      if (change.after() == null) {
        deleted.add(change.key().store(), change.key().id());
      } else if (change.before() == null) {
        inserted.row(table.row(change.after()));
      } else {
        updated.add(change.after());
      }
    }
    inserted.flush();
    if (!deleted.isEmpty()) {
      connection.execute(
          deleted.deleteFrom(table.name(), Sql.of("t.store = u.c0 AND t.id = u.c1")));
    }
    Unnest rows = new Unnest(table.types());
    long bytes = 0;
    for (StoredObject object : updated) {
      rows.add(table.row(object));
      bytes += object.weight();
      if (bytes > STATEMENT_BYTES) {
        update(table, rows);
        rows = new Unnest(table.types());
        bytes = 0;
      }
    }
    update(table, rows);
  }

  private void update(Table table, Unnest updated) {
    if (!updated.isEmpty()) {
      // An upsert finds each row through the key, whatever the planner's statistics say.
      Sql assignments =
          Sql.list(
              table.writtenColumnNames().stream()
                  .skip(2)
                  .map(column -> Sql.of("{0} = excluded.{0}", Sql.name(column))));
      connection.execute(
          Sql.of(
              "INSERT INTO {0} ({1}) SELECT {2} FROM {3} ON CONFLICT (store, id) DO UPDATE SET {4}",
              table.name(),
              table.writtenColumns(),
              updated.columns(),
              updated.from(),
              assignments));
    }
  }

  private void links(Relationship owner, List<Map.Entry<Group.Link, Boolean>> changes) {
    Sql table = connection.layout().links(owner).table();
    Copy made = connection.copy(table, Layout.LINK_COLUMNS);
    Unnest cut = Unnest.ofText(3);
    for (Map.Entry<Group.Link, Boolean> change : changes) {
      Group.Link link = change.getKey();
      BiConsumer<String, String> write =
          change.getValue()
              ? (from, to) -> made.row(link.store(), from, to)
              : (from, to) -> cut.add(link.store(), from, to);
      write.accept(link.from(), link.to());
      if (owner.inverse() == owner && !link.from().equals(link.to())) {
        write.accept(link.to(), link.from());
      }
    }
    made.flush();
    if (!cut.isEmpty()) {
      connection.execute(
          cut.deleteFrom(
              table, Sql.of("t.store = u.c0 AND t.\"from\" = u.c1 AND t.\"to\" = u.c2")));
    }
  }
}
