package dev.livefetch.internal.postgres;

import dev.livefetch.internal.postgres.sql.Layout;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;
import org.jdbi.v3.core.ConnectionException;
import org.jdbi.v3.core.Handle;

/**
 * One connection to a deployment's schema. One thread uses it at a time, but any may {@link #abort}
 * it.
 */
public final class DatabaseConnection implements AutoCloseable {
  private static final Duration LONGEST_WORK = Duration.ofMinutes(30);

  private final Handle handle;
  private final Layout layout;
  private final Map<Class<?>, Object> daos = new HashMap<>();

  DatabaseConnection(Handle handle, Layout layout) {
    this.handle = handle;
    this.layout = layout;
  }

  /** The tables of the deployment's model. */
  public Layout layout() {
    return layout;
  }

  /** Returns the DAO of one of livefetch's own tables, on this connection. */
  public <T> T dao(Class<T> type) {
    return type.cast(daos.computeIfAbsent(type, handle::attach));
  }

  /** For tests that run SQL of their own. */
  public Handle handle() {
    return handle;
  }

  public void begin() {
    handle.begin();
  }

  /** Begins a transaction that sees one moment, whatever others commit meanwhile. */
  public void beginSnapshot() {
    begin();
    handle.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ");
  }

  public void commit() {
    handle.commit();
  }

  public void rollback() {
    handle.rollback();
  }

  public boolean isInTransaction() {
    return handle.isInTransaction();
  }

  /** Commits the work, or rolls it back if it throws. */
  public <T> T inTransaction(Supplier<T> work) {
    return handle.inTransaction(same -> work.get());
  }

  public void useTransaction(Runnable work) {
    handle.useTransaction(same -> work.run());
  }

  /** Makes PostgreSQL refuse any write in the open transaction. */
  public void forbidWrites() {
    handle.execute("SET TRANSACTION READ ONLY");
  }

  /** Until the open transaction ends, a wait for a lock fails after this long. */
  public void limitLockWait(Duration timeout) {
    handle.execute("SET LOCAL lock_timeout = " + timeout.toMillis());
  }

  /** Runs the deferred checks. A table with checks pending cannot be altered. */
  public void checkConstraintsNow() {
    handle.execute("SET CONSTRAINTS ALL IMMEDIATE");
  }

  /** Lifts the time-outs for work that must finish, inside a transaction. */
  public void withoutTimeout(Runnable work) {
    try {
      Connection connection = handle.getConnection();
      int socketMillis = connection.getNetworkTimeout();
      handle.execute("SET LOCAL statement_timeout = 0");
      connection.setNetworkTimeout(Runnable::run, (int) LONGEST_WORK.toMillis());
      work.run();
      connection.setNetworkTimeout(Runnable::run, socketMillis);
    } catch (SQLException e) {
      throw new ConnectionException(e);
    }
  }

  /**
   * Closes the socket, which is safe while another thread uses the connection, and rolls its work
   * back.
   */
  public void abort() {
    try {
      handle.getConnection().abort(Runnable::run);
    } catch (SQLException e) {
      throw new ConnectionException(e);
    }
  }

  @Override
  public void close() {
    handle.close();
  }
}
