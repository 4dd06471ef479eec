package dev.livefetch.internal.postgres;

import dev.livefetch.internal.error.DatabaseException;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A connection for work that repeats. It is opened when asked for, and again after a disconnect. It
 * is outside the pool, so busy readers cannot hold that work up. One thread uses it, and any may
 * close it.
 */
public final class KeptConnection implements AutoCloseable {
  private final Database database;
  private final Database.Use use;
  private final AtomicReference<@Nullable DatabaseConnection> connection = new AtomicReference<>();
  private volatile boolean closed;

  public KeptConnection(Database database, Database.Use use) {
    this.database = database;
    this.use = use;
  }

  /** Fails as in an outage once this is closed. */
  public DatabaseConnection get() {
    DatabaseConnection open = connection.get();
    if (open == null && !closed) {
      open = database.open(use);
      connection.set(open);
    }
    // A close that came while this thread was connecting found nothing to abort.
    if (open == null || closed) {
      disconnect();
      throw new DatabaseException(
          DatabaseException.Kind.TRANSIENT,
          /* blamesData= */ false,
          "the connection's owner is shutting down",
          /* cause= */ null);
    }
    return open;
  }

  /** Disconnects if the work fails, so that the next call gets a new connection. */
  public void use(Consumer<DatabaseConnection> work) {
    try {
      work.accept(get());
    } catch (DatabaseException e) {
      disconnect();
      throw e;
    }
  }

  /** Gives the connection up until it is next asked for. */
  public void disconnect() {
    DatabaseConnection open = connection.getAndSet(null);
    if (open != null) {
      open.abort();
    }
  }

  public boolean isClosed() {
    return closed;
  }

  /** Disconnects for good. */
  @Override
  public void close() {
    closed = true;
    disconnect();
  }
}
