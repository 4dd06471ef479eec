package dev.livefetch.internal.postgres.state;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.postgres.Copy;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.log.ObjectEvents;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.sql.Table;
import dev.livefetch.internal.postgres.system.LoggedEvent;
import dev.livefetch.internal.writer.Event;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Makes state from the log alone. The latest event of an object holds all of it, so no user code
 * runs.
 */
public record Replay(DatabaseConnection connection, Catalog catalog, Point point) {
  /**
   * How much of the log counts.
   *
   * @param store null for every store
   */
  public record Point(@Nullable String store, long seq) {
    /** Every store as it is now. */
    public static final Point NOW = new Point(null, Long.MAX_VALUE);
  }

  /** Hands over the latest event of each object that exists at the point. */
  public void objects(Entity root, Consumer<LoggedEvent> each) {
    new ObjectEvents(connection)
        .existingAt(catalog.subjects().numberOf(root), point.store(), point.seq(), each);
  }

  /** Hands over the latest event of each link that exists at the point. */
  public void links(Relationship owner, Consumer<LoggedEvent> each) {
    new ObjectEvents(connection)
        .existingAt(
            catalog.subjects().named(owner.toString()).number(), point.store(), point.seq(), each);
  }

  /** Fills a table of the temporary layout. */
  public void fill(Table table, Runnable onRow) {
    Copy copy = connection.copy(table.name(), table.writtenColumns());
    objects(
        table.root(),
        event -> {
          onRow.run();
          StoredObject object = event.object(catalog);
          if (object != null) {
            copy.row(table.row(object));
          }
        });
    copy.flush();
  }

  public void fill(Layout temporary, Relationship owner, Runnable onRow) {
    Copy copy = connection.copy(temporary.links(owner).table(), Layout.LINK_COLUMNS);
    links(
        owner,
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
