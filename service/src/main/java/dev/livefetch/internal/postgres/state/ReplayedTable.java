package dev.livefetch.internal.postgres.state;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.sql.Table;
import dev.livefetch.internal.value.ValueType;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A state table beside a temporary twin that was filled from the log, inside the caller's
 * transaction.
 */
public final class ReplayedTable {
  /** Hears how many rows of a table have been replayed. */
  public interface Progress {
    void replayed(String subject, long rows);
  }

  /**
   * A row that state and the log disagree about. Each side has its columns as text, or is empty if
   * it lacks the row.
   */
  public record Difference(List<@Nullable String> state, List<@Nullable String> log) {}

  private final DatabaseConnection connection;
  private final String subject;
  private final String tableName;
  private final Sql state;
  private final Sql twin;
  private final List<String> columns;
  private final int keyCount;

  private ReplayedTable(DatabaseConnection connection, Table twin) {
    this.connection = connection;
    this.subject = twin.root().name();
    this.tableName = subject;
    this.state = connection.layout().table(twin.root()).name();
    this.twin = twin.name();
    this.columns = twin.writtenColumnNames();
    this.keyCount = 2;
  }

  private ReplayedTable(DatabaseConnection connection, Relationship owner, Layout twins) {
    this.connection = connection;
    this.subject = owner.toString();
    this.tableName = Layout.linksName(owner);
    this.state = connection.layout().links(owner).table();
    this.twin = twins.links(owner).table();
    this.columns = Layout.LINK_COLUMN_NAMES;
    this.keyCount = columns.size();
  }

  /** Replays one table at a time, and empties its twin after the action. */
  public static void forEach(
      DatabaseConnection connection,
      Catalog catalog,
      Progress progress,
      Consumer<ReplayedTable> action) {
    Layout twins = connection.layout().temporary();
    Replay replay = new Replay(connection, catalog, Replay.Point.NOW);
    for (Table twin : twins.tables()) {
      connection.execute(twins.creation(twin));
      new ReplayedTable(connection, twin).use(onRow -> replay.fill(twin, onRow), progress, action);
    }
    for (Relationship owner : catalog.model().linkOwners()) {
      connection.execute(twins.creation(owner));
      new ReplayedTable(connection, owner, twins)
          .use(onRow -> replay.fill(twins, owner, onRow), progress, action);
    }
  }

  /** Makes the state tables that are missing, empty. */
  public static void createMissing(DatabaseConnection connection) {
    Layout layout = connection.layout();
    layout.tables().stream()
        .filter(table -> !exists(connection, table.root().name()))
        .forEach(table -> connection.execute(layout.creation(table)));
    layout.model().linkOwners().stream()
        .filter(owner -> !exists(connection, Layout.linksName(owner)))
        .forEach(owner -> connection.execute(layout.creation(owner)));
  }

  /** The root entity or the many-to-many. */
  public String subject() {
    return subject;
  }

  /** The keys come first: the store, then an id or a link's two ends. */
  public List<String> columns() {
    return columns;
  }

  public int keyCount() {
    return keyCount;
  }

  public boolean existsInState() {
    return exists(connection, tableName);
  }

  private static boolean exists(DatabaseConnection connection, String tableName) {
    Sql exists =
        Sql.of(
            "SELECT FROM pg_tables WHERE schemaname = current_schema() AND tablename = {0}",
            Sql.value(tableName, ValueType.STRING));
    return connection.findOne(exists, row -> true).isPresent();
  }

  public void compare(Consumer<Difference> each) {
    connection.stream(
        Sql.of(
            "SELECT {0}, {1} FROM {2} AS s FULL JOIN {3} AS r USING ({4}) WHERE ({0}) IS DISTINCT FROM ({1})",
            texts(Sql.of("s")), texts(Sql.of("r")), state, twin, Sql.list(keys())),
        /* largeValues= */ 4,
        row -> {
          each.accept(new Difference(side(row, 1), side(row, 1 + columns.size())));
          return true;
        });
  }

  /** Makes state equal to the twin. */
  public void repair() {
    Sql sameKey = Sql.join(" AND ", keys().map(key -> Sql.of("s.{0} = r.{0}", key)));
    connection.execute(
        Sql.of(
            """
            DELETE FROM {0} AS s
            WHERE NOT EXISTS (SELECT FROM {1} AS r WHERE {2} AND ({3}) IS NOT DISTINCT FROM ({4}))
            """,
            state, twin, sameKey, texts(Sql.of("s")), texts(Sql.of("r"))));
    connection.execute(
        Sql.of(
            """
            INSERT INTO {0} ({3}) SELECT {3} FROM {1} AS r
            WHERE NOT EXISTS (SELECT FROM {0} AS s WHERE {2})
            """,
            state, twin, sameKey, Sql.list(columns.stream().map(Sql::name))));
  }

  private void use(Consumer<Runnable> fill, Progress progress, Consumer<ReplayedTable> action) {
    long[] rows = {0};
    fill.accept(() -> progress.replayed(subject, ++rows[0]));
    connection.execute(Sql.of("ANALYZE {0}", twin));
    action.accept(this);
    connection.execute(Sql.of("TRUNCATE {0}", twin));
  }

  private Stream<Sql> keys() {
    return columns.stream().limit(keyCount).map(Sql::name);
  }

  /**
   * Values are compared as text, since json has no equality and a decimal's scale is part of it.
   */
  private Sql texts(Sql alias) {
    return Sql.list(
        columns.stream().map(column -> Sql.of("CAST({0}.{1} AS text)", alias, Sql.name(column))));
  }

  private List<@Nullable String> side(ResultSet row, int first) throws SQLException {
    List<@Nullable String> values = new ArrayList<>();
    if (row.getString(first) != null) {
      for (int i = 0; i < columns.size(); i++) {
        values.add(row.getString(first + i));
      }
    }
    return values;
  }
}
