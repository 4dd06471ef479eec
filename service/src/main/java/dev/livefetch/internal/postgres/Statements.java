package dev.livefetch.internal.postgres;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.statement.Query;
import org.jdbi.v3.core.statement.UnableToExecuteStatementException;
import org.jspecify.annotations.Nullable;

/** Ways to run SQL that Jdbi leaves to its users. */
public final class Statements {
  /** Bounds the driver's buffer at 50 MiB when every row is as large as an object can be. */
  public static final int FETCH_ROWS = 100;

  /** Takes one row, and says whether to go on. */
  public interface RowReader {
    boolean read(ResultSet row) throws SQLException;
  }

  private Statements() {}

  /** Runs DDL as it is written, with no search for parameters. */
  public static void run(Handle handle, String sql) {
    try (Statement statement = handle.getConnection().createStatement()) {
      statement.setEscapeProcessing(false);
      statement.execute(sql);
    } catch (SQLException e) {
      throw new UnableToExecuteStatementException(e, null);
    }
  }

  /** Reads rows a few at a time, which the driver does only inside a transaction. */
  public static void stream(Query query, RowReader reader) {
    try (query) {
      query
          .setFetchSize(FETCH_ROWS)
          .scanResultSet(
              (results, context) -> {
                ResultSet rows = results.get();
                boolean more = true;
                while (more && rows.next()) {
                  more = reader.read(rows);
                }
                return more;
              });
    }
  }

  /** Returns the SQLSTATE behind a failure, or an empty string. */
  public static String stateOf(Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof SQLException sql && sql.getSQLState() != null) {
        return sql.getSQLState();
      }
    }
    return "";
  }

  /**
   * Returns the rejection for a query that ran out of time or past one of PostgreSQL's own limits,
   * or else null.
   */
  public static @Nullable RejectedException refusal(Throwable failure, Limits limits) {
    String state = stateOf(failure);
    if (state.equals("57014")) {
      return limits.exceeded(Limit.FETCH_SECONDS, "the time that the fetch takes");
    }
    return state.startsWith("54") || state.equals("22003")
        ? Code.TOO_LARGE.because("the request is too complex for PostgreSQL")
        : null;
  }
}
