package dev.livefetch.internal.postgres.erasure;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.system.Columns;
import dev.livefetch.internal.postgres.system.EventsDao;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.writer.Event;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * {@code _deleted_members}: finds what belonged to an object and was deleted before it, without
 * reading through the log. A batch adds its own rows. What was logged before the table, or before a
 * relationship came to cascade, is a backlog. Works inside the caller's transaction.
 */
public final class DeletedMembers {
  /** An object that may have been deleted at that seq. */
  record Member(int subject, String id, long seq) {}

  private record Backlog(String store, long after, long last) {}

  private static final int STEP_SEQS = 20_000;

  private final DatabaseConnection connection;
  private final Catalog catalog;
  private final Cascades cascades;

  public DeletedMembers(DatabaseConnection connection, Catalog catalog) {
    this.connection = connection;
    this.catalog = catalog;
    this.cascades = new Cascades(catalog.model());
  }

  /** Makes the whole log a backlog. The caller has excluded writers and readers. */
  public static void startOver(DatabaseConnection connection) {
    connection.execute(
        Sql.of(
            "TRUNCATE _deleted_members, _members_backlog; INSERT INTO _members_backlog SELECT store, 0, seq FROM _stores WHERE seq > 0"));
  }

  public void add(List<Event.Commit> commits, Statements statements) {
    if (cascades.memberRoots().isEmpty()) {
      return;
    }
    Statements.Rows rows = rows(statements);
    for (Event.Commit commit : commits) {
      if (commit.events().stream()
          .anyMatch(
              event ->
                  event.type() == Event.Type.DELETE
                      && cascades.memberRoots().contains(event.subject()))) {
        commit.events().forEach(event -> add(commit.store(), commit.seq(), event, rows));
      }
    }
    rows.end();
  }

  /** Works off some of a backlog that nobody else is at. Returns whether there was one. */
  public boolean step() {
    Optional<Backlog> backlog = backlog(Sql.of("ORDER BY store LIMIT 1 FOR UPDATE SKIP LOCKED"));
    backlog.ifPresent(this::advance);
    return backlog.isPresent();
  }

  /** Works off all of one store's backlog. */
  void catchUp(String store) {
    Sql own = Sql.of("WHERE store = {0} FOR UPDATE", Sql.value(store));
    for (Optional<Backlog> rest = backlog(own); rest.isPresent(); rest = backlog(own)) {
      advance(rest.get());
    }
  }

  /** Removes and returns some of those that were deleted during the owners' lifetimes. */
  List<Member> take(String store, List<Lifetime> owners, int limit) {
    List<Member> members = new ArrayList<>();
    Sql own =
        Sql.of(
            "SELECT ctid AS place FROM _deleted_members WHERE store = {0} AND owner_subject = u.c0 AND owner = u.c1 AND seq > u.c2 AND seq <= u.c3",
            Sql.value(store));
    connection.stream(
        Sql.of(
            "DELETE FROM _deleted_members WHERE ctid = ANY (ARRAY (SELECT place FROM ({0}) AS members LIMIT {1})) RETURNING subject, id, seq",
            Lifetime.rowsOf(owners).lookUp(own), Sql.number(limit)),
        /* largeValues= */ 0,
        row -> members.add(new Member(row.getInt(1), row.getString(2), row.getLong(3))));
    return members;
  }

  private Optional<Backlog> backlog(Sql clauses) {
    return connection.findOne(
        Sql.of("SELECT store, after_seq, last_seq FROM _members_backlog {0}", clauses),
        row -> new Backlog(row.getString(1), row.getLong(2), row.getLong(3)));
  }

  private void advance(Backlog backlog) {
    String[] subjects = Columns.of(cascades.memberRoots(), this::subject);
    long last =
        subjects.length == 0
            ? backlog.last()
            : Math.min(backlog.last(), backlog.after() + STEP_SEQS);
    Statements statements = new Statements(connection);
    Statements.Rows rows = rows(statements);
    if (subjects.length > 0) {
      connection
          .dao(EventsDao.class)
          .besideDeletes(
              backlog.store(),
              backlog.after(),
              last,
              subjects,
              logged ->
                  Optional.ofNullable(logged.current(catalog))
                      .ifPresent(event -> add(logged.store(), logged.seq(), event, rows)));
    }
    rows.end();
    Sql store = Sql.value(backlog.store());
    statements.add(
        last == backlog.last()
            ? Sql.of("DELETE FROM _members_backlog WHERE store = {0}", store)
            : Sql.of(
                "UPDATE _members_backlog SET after_seq = {1} WHERE store = {0}",
                store, Sql.value(last)));
    statements.flush();
  }

  private void add(String store, long seq, Event event, Statements.Rows rows) {
    cascades.find(
        store,
        event,
        (ownerRoot, owner, memberRoot, member) ->
            rows.add(
                store, subject(ownerRoot.name()), owner, subject(memberRoot.name()), member, seq));
  }

  private static Statements.Rows rows(Statements statements) {
    return statements.insert(
        Sql.of("_deleted_members"),
        Sql.of("store, owner_subject, owner, subject, id, seq"),
        List.of(
            ValueType.STRING,
            ValueType.INTEGER,
            ValueType.STRING,
            ValueType.INTEGER,
            ValueType.STRING,
            ValueType.INTEGER));
  }

  private int subject(String root) {
    return catalog.subjects().named(root).number();
  }
}
