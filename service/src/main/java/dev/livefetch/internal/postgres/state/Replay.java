package dev.livefetch.internal.postgres.state;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.postgres.Copy;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.sql.Table;
import dev.livefetch.internal.postgres.system.LoggedEvent;
import dev.livefetch.internal.writer.Event;
import java.util.function.Consumer;
import org.jdbi.v3.core.statement.Query;
import org.jspecify.annotations.Nullable;

/**
 * Makes state from the log alone. The latest event of an object holds all of it, so no user code
 * runs.
 */
public record Replay(DatabaseConnection connection, Catalog catalog) {
  /** One store up to a seq. */
  public record Point(String store, long seq) {}

  /**
   * Hands over the latest event of everything that exists: at a point, or now in every store for
   * null.
   */
  public void latest(String subject, @Nullable Point point, Consumer<LoggedEvent> each) {
    boolean links = !catalog.model().entities().containsKey(subject);
    String key = links ? "store, id, target" : "store, id";
    Query query =
        connection
            .handle()
            .createQuery(
                "SELECT * FROM (SELECT DISTINCT ON ("
                    + key
                    + ") "
                    + LoggedEvent.COLUMNS
                    + " FROM _events WHERE subject = :subject"
                    + (point == null ? "" : " AND store = :store AND seq <= :seq")
                    + " ORDER BY "
                    + key.replace(",", " DESC,")
                    + " DESC, seq DESC) AS latest WHERE type NOT IN ('delete', 'unlink')")
            .bind("subject", catalog.subjects().named(subject).number());
    Statements.stream(
        point == null ? query : query.bind("store", point.store()).bind("seq", point.seq()),
        row -> {
          each.accept(LoggedEvent.read(row));
          return true;
        });
  }

  /** Fills a table of the temporary layout. */
  public void fill(Table table, @Nullable Point point, Runnable onRow) {
    Copy copy = new Copy(connection.handle(), table.name(), String.join(", ", table.columns()));
    latest(
        table.root().name(),
        point,
        event -> {
          onRow.run();
          StoredObject object = event.object(catalog);
          if (object != null) {
            copy.row(table.row(object));
          }
        });
    copy.flush();
  }

  public void fill(Layout temporary, Relationship owner, @Nullable Point point, Runnable onRow) {
    Copy copy =
        new Copy(connection.handle(), temporary.links(owner).table(), "store, \"from\", \"to\"");
    latest(
        owner.toString(),
        point,
        logged -> {
          onRow.run();
          Event link = requireNonNull(logged.current(catalog));
          copy.row(logged.store(), link.id(), link.target());
          if (owner.inverse() == owner && !link.id().equals(link.target())) {
            copy.row(logged.store(), link.target(), link.id());
          }
        });
    copy.flush();
  }
}
