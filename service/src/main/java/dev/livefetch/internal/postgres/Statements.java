package dev.livefetch.internal.postgres;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/** Ways to run SQL that Jdbi leaves to its users. */
public final class Statements {

  private Statements() {}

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
