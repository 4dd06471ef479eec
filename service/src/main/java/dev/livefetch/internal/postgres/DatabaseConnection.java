package dev.livefetch.internal.postgres;

import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.sql.Sql;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.argument.Argument;
import org.jdbi.v3.core.statement.Query;
import org.jdbi.v3.core.statement.SqlStatement;
import org.jspecify.annotations.Nullable;

/**
 * One connection to a deployment's schema. One thread uses it at a time, but any may {@link #abort}
 * it. Every failure is a {@link DatabaseException}.
 */
public final class DatabaseConnection implements AutoCloseable {
  /** A statement may pass its deadline by this much, which saves quick reads a round trip. */
  private static final long SLACK_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

  private static final Duration LONGEST_WORK = Duration.ofMinutes(30);

  /** Reads the current row of a result. */
  public interface RowReader<T> {
    T read(ResultSet row) throws SQLException;
  }

  private final Handle handle;
  private final Layout layout;
  private final int timeoutMillis;
  private final Map<Class<?>, Object> daos = new HashMap<>();
  private @Nullable Deadline deadline;

  /** When the time-outs last matched the deadline. */
  private long matchedNanos;

  private boolean shortened;
  private boolean lifted;

  DatabaseConnection(Jdbi jdbi, Layout layout, int timeoutMillis) {
    this.timeoutMillis = timeoutMillis;
    this.handle = DriverFailures.call(jdbi::open);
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

  /** For tests that run SQL of their own. Its failures are not translated. */
  public Handle handle() {
    return handle;
  }

  /** Runs a statement that returns no rows. */
  public void execute(Sql sql) {
    keepDeadline();
    DriverFailures.run(
        () -> {
          if (sql.bindings().isEmpty()) {
            executeAsWritten(sql);
          } else {
            bind(handle.createUpdate(sql.text()), sql).execute();
          }
        });
  }

  /** Reads the first row, if there is one. */
  public <T> Optional<T> findOne(Sql sql, RowReader<T> reader) {
    keepDeadline();
    return DriverFailures.call(
        () ->
            bind(handle.createQuery(sql.text()), sql)
                .map((row, context) -> reader.read(row))
                .findFirst());
  }

  /**
   * Hands over rows for as long as the reader returns true. They are fetched a few at a time, which
   * the driver does only inside a transaction.
   *
   * @param largeValues how many values of a row can be as large as an object
   */
  public void stream(Sql sql, int largeValues, RowReader<Boolean> reader) {
    keepDeadline();
    DriverFailures.run(() -> scan(sql, largeValues, reader));
  }

  /**
   * Runs the work in the open transaction, and rejects it as too large once the deadline passes. A
   * statement that someone else cancels fails as an outage does.
   */
  public <T> T within(Deadline end, Supplier<T> work) {
    deadline = end;
    matchedNanos = System.nanoTime() - (timeoutMillis == 0 ? 2 * SLACK_NANOS : end.elapsedNanos());
    shortened = false;
    try {
      T result = work.get();
      restoreTimeouts();
      return result;
    } catch (DatabaseException e) {
      if (e.kind() == DatabaseException.Kind.CANCELLED) {
        end.charge(0);
      }
      throw e;
    } finally {
      deadline = null;
    }
  }

  /** Adds rows to a table. Between rows, the connection is free for other statements. */
  public Copy copy(Sql table, Sql columns) {
    return Copy.buffered(handle, table, columns);
  }

  /** Adds rows to a table faster, but keeps the connection until {@link Copy#flush}. */
  Copy streamingCopy(Sql table, Sql columns) {
    return Copy.streaming(handle, table, columns);
  }

  public void begin() {
    DriverFailures.run(handle::begin);
  }

  /** Begins a transaction that sees one moment, whatever others commit meanwhile. */
  public void beginSnapshot() {
    begin();
    execute(Sql.of("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"));
  }

  public void commit() {
    DriverFailures.run(handle::commit);
  }

  public void rollback() {
    DriverFailures.run(handle::rollback);
  }

  public boolean isInTransaction() {
    return DriverFailures.call(handle::isInTransaction);
  }

  /** Commits the work, or rolls it back if it throws. */
  public <T> T inTransaction(Supplier<T> work) {
    return DriverFailures.call(() -> handle.inTransaction(same -> work.get()));
  }

  public void useTransaction(Runnable work) {
    DriverFailures.run(() -> handle.useTransaction(same -> work.run()));
  }

  /** Makes PostgreSQL refuse any write in the open transaction. */
  public void forbidWrites() {
    execute(Sql.of("SET TRANSACTION READ ONLY"));
  }

  /** Until the open transaction ends, a wait for a lock fails after this long. */
  public void limitLockWait(Duration timeout) {
    execute(Sql.of("SET LOCAL lock_timeout = {0}", Sql.number(timeout.toMillis())));
  }

  /** From now on a commit returns before it is on disk. */
  public void commitWithoutWaiting() {
    execute(Sql.of("SET synchronous_commit = off"));
  }

  /** From now on a statement is planned once, and not for each set of values. */
  public void keepPlans() {
    execute(Sql.of("SET plan_cache_mode = force_generic_plan"));
  }

  /** Runs the deferred checks. A table with checks pending cannot be altered. */
  public void checkConstraintsNow() {
    execute(Sql.of("SET CONSTRAINTS ALL IMMEDIATE"));
  }

  /**
   * Lifts the time-outs for work that must finish, inside a transaction that the work does not end.
   * It takes two statements, and none inside another such call.
   */
  public void withoutTimeout(Runnable work) {
    if (lifted) {
      work.run();
      return;
    }
    DriverFailures.run(
        () -> {
          Connection connection = handle.getConnection();
          int socketMillis = connection.getNetworkTimeout();
          deadline = null;
          execute(Sql.of("SET LOCAL statement_timeout = 0"));
          connection.setNetworkTimeout(Runnable::run, (int) LONGEST_WORK.toMillis());
          lifted = true;
          try {
            work.run();
          } finally {
            lifted = false;
            if (!connection.isClosed()) {
              connection.setNetworkTimeout(Runnable::run, socketMillis);
            }
          }
          shortened = true;
          restoreTimeouts();
        });
  }

  /**
   * Closes the socket, which is safe while another thread uses the connection, and rolls its work
   * back.
   */
  public void abort() {
    DriverFailures.run(() -> handle.getConnection().abort(Runnable::run));
  }

  @Override
  public void close() {
    DriverFailures.run(handle::close);
  }

  /** DDL can hold function bodies, in which nothing may be taken for a parameter. */
  private void executeAsWritten(Sql sql) throws SQLException {
    try (Statement statement = handle.getConnection().createStatement()) {
      statement.setEscapeProcessing(false);
      statement.execute(sql.text());
    }
  }

  /** PostgreSQL gives each statement, and each fetch of rows, the whole time-out afresh. */
  private void keepDeadline() {
    Deadline end = deadline;
    if (end != null && System.nanoTime() - matchedNanos > SLACK_NANOS) {
      end.charge(0);
      matchedNanos = System.nanoTime();
      shortened = true;
      long millis =
          Math.min(Integer.MAX_VALUE, TimeUnit.NANOSECONDS.toMillis(end.remainingNanos()) + 2);
      setTimeouts(millis);
    }
  }

  private void restoreTimeouts() {
    deadline = null;
    if (shortened) {
      shortened = false;
      setTimeouts(timeoutMillis);
    }
  }

  private void setTimeouts(long millis) {
    execute(
        Sql.of(
            "SET LOCAL statement_timeout = {0}; SET LOCAL lock_timeout = {1}",
            Sql.number(millis), Sql.number(millis / 2)));
  }

  private void scan(Sql sql, int largeValues, RowReader<Boolean> reader) {
    try (Query query = bind(handle.createQuery(sql.text()), sql)) {
      query
          .setFetchSize(FetchRows.Factory.size(largeValues))
          .scanResultSet(
              (results, context) -> {
                ResultSet rows = results.get();
                boolean more = true;
                while (more && rows.next()) {
                  more = reader.read(rows);
                  keepDeadline();
                }
                return more;
              });
    }
  }

  private static <S extends SqlStatement<S>> S bind(S statement, Sql sql) {
    statement.setSqlParser(new VerbatimParser(sql.bindings().size()));
    int index = 0;
    for (Object value : sql.bindings()) {
      Argument argument =
          (position, prepared, context) -> {
            if (value instanceof Object[] || value instanceof byte[]) {
              prepared.setObject(position, value);
            } else {
              prepared.setString(position, (String) value);
            }
          };
      statement.bind(index++, argument);
    }
    return statement;
  }
}
