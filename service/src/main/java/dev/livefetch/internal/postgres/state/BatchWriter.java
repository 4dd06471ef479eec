package dev.livefetch.internal.postgres.state;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.erasure.DeletedMembers;
import dev.livefetch.internal.postgres.erasure.ErasedOutcomes;
import dev.livefetch.internal.postgres.erasure.Redaction;
import dev.livefetch.internal.postgres.log.LogWriter;
import dev.livefetch.internal.postgres.log.Serials;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.system.ClocksDao;
import dev.livefetch.internal.postgres.system.GroupsDao;
import dev.livefetch.internal.postgres.system.InstancesDao;
import dev.livefetch.internal.postgres.system.RevocationsDao;
import dev.livefetch.internal.postgres.system.StoresDao;
import dev.livefetch.internal.postgres.waiting.WaitingWriter;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.writer.Batch;
import dev.livefetch.internal.writer.Event;
import dev.livefetch.internal.writer.StoreHead;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * Writes a partition's batches, each inside the caller's transaction, with a handful of statements
 * and each object once. It has the connection to itself. Not thread-safe.
 */
public final class BatchWriter {
  /** Plans are kept for this many changes, so that none is much older than its table's size. */
  static final int CHANGES_FOR_PLAN = 2000;

  private final Layout layout;
  private final Catalog catalog;
  private final LogWriter log;
  private final DeletedMembers members;
  private final WaitingWriter waiting;
  private long changesSincePlan;

  public BatchWriter(DatabaseConnection connection, Catalog catalog, int partition) {
    this.layout = connection.layout();
    this.catalog = catalog;
    this.log = new LogWriter(catalog, partition, new Serials());
    this.members = new DeletedMembers(connection, catalog);
    this.waiting = new WaitingWriter(connection, catalog.subjects(), partition);
    connection.keepPlans();
  }

  public WaitingWriter waiting() {
    return waiting;
  }

  public void write(Batch batch, Statements statements) {
    changesSincePlan +=
        batch.taken().size()
            + batch.changes().changes().size()
            + batch.changes().groupChanges().size()
            + batch.groups().size();
    if (changesSincePlan >= CHANGES_FOR_PLAN) {
      statements.add(Sql.of("DISCARD PLANS"));
      changesSincePlan = 0;
    }

    log.write(batch, statements);
    batch.changes().changes().stream()
        .collect(Collectors.groupingBy(change -> change.key().root()))
        .forEach(
            (root, changes) -> new ObjectWriter(layout.table(root), statements).write(changes));
    batch.changes().links().entrySet().stream()
        .collect(Collectors.groupingBy(link -> link.getKey().relationship()))
        .forEach((owner, changes) -> links(owner, changes, statements));
    StoresDao.save(batch.heads(), catalog.viewsRevision(), statements);
    InstancesDao.save(batch.versions(), statements);
    RevocationsDao.save(batch.revoked(), statements);
    if (catalog.isTimed()) {
      statements.flush().dao(ClocksDao.class).save(batch.heads());
    }
    if (!batch.groups().isEmpty()) {
      statements.flush().dao(GroupsDao.class).save(batch.groups());
    }
    waiting.write(batch, statements);
    members.add(batch.commits(), statements);
    ErasedOutcomes.noteShown(batch, catalog.subjects(), statements);
    for (Event.Commit commit : batch.commits()) {
      if (commit.erasure() != null) {
        DatabaseConnection connection = statements.flush();
        connection.withoutTimeout(
            () -> erase(commit, requireNonNull(batch.heads().get(commit.store())), connection));
      }
    }
  }

  /** Takes the store's head after the whole batch, as the tables have it. */
  private void erase(Event.Commit commit, StoreHead head, DatabaseConnection connection) {
    ErasedVariables variables =
        new ErasedVariables(connection, catalog, commit.store(), head.time());
    new Redaction(connection, catalog, members)
        .run(commit, variables.isNeeded() ? variables : null);
    variables.conceal();
  }

  private void links(
      Relationship owner, List<Map.Entry<Group.Link, Boolean>> changes, Statements statements) {
    Sql table = layout.links(owner).table();
    List<ValueType> types = Collections.nCopies(3, ValueType.STRING);
    Map<Boolean, List<Group.Link>> byMade =
        changes.stream()
            .collect(
                Collectors.partitioningBy(
                    Map.Entry::getValue,
                    Collectors.mapping(Map.Entry::getKey, Collectors.toList())));
    List<Group.Link> made = requireNonNull(byMade.get(true));
    write(made, statements.insert(table, Layout.LINK_COLUMNS, types, made.size()));
    write(
        requireNonNull(byMade.get(false)),
        statements.each(
            types,
            cut ->
                cut.deleteFrom(
                    table, Sql.of("t.store = u.c0 AND t.\"from\" = u.c1 AND t.\"to\" = u.c2"))));
  }

  private static void write(List<Group.Link> links, Statements.Rows rows) {
    for (Group.Link link : links) {
      rows.add(link.store(), link.from(), link.to());
      if (link.relationship().inverse() == link.relationship() && !link.from().equals(link.to())) {
        rows.add(link.store(), link.to(), link.from());
      }
    }
    rows.end();
  }
}
