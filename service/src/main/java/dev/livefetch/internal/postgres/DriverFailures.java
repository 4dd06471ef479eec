package dev.livefetch.internal.postgres;

import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.error.DatabaseException.Kind;
import java.sql.SQLException;
import org.flywaydb.core.api.FlywayException;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.JdbiException;
import org.jdbi.v3.core.extension.AttachedExtensionHandler;
import org.jdbi.v3.core.extension.Extensions;

/**
 * The one place where failures of JDBC, Jdbi and Flyway become a {@link DatabaseException}, and
 * where SQL states are read.
 */
public final class DriverFailures {
  /** Work that uses the driver. */
  interface Call<T> {
    T run() throws SQLException;
  }

  /** The same, with no result. */
  public interface Action {
    void run() throws SQLException;
  }

  private DriverFailures() {}

  static <T> T call(Call<T> call) {
    try {
      return call.run();
    } catch (SQLException | JdbiException | FlywayException e) {
      throw translate(e);
    }
  }

  public static void run(Action action) {
    call(
        () -> {
          action.run();
          return true;
        });
  }

  /** Covers every method of every DAO. */
  static void install(Jdbi jdbi) {
    jdbi.getConfig(Extensions.class)
        .registerHandlerCustomizer(
            (handler, type, method) -> (config, dao) -> translating(handler.attachTo(config, dao)));
  }

  private static AttachedExtensionHandler translating(AttachedExtensionHandler method) {
    return (handles, arguments) -> {
      try {
        return method.invoke(handles, arguments);
      } catch (JdbiException e) {
        throw translate(e);
      }
    };
  }

  private static DatabaseException translate(Exception failure) {
    Throwable telling = failure;
    while (!(telling instanceof SQLException) && telling.getCause() != null) {
      telling = telling.getCause();
    }
    return new DatabaseException(
        isOverBuffer(telling) ? Kind.TOO_COMPLEX : kindOf(stateOf(telling)),
        stateOf(telling).matches("(22|23|54)..."),
        requireNonNullElse(telling.getMessage(), telling.toString()),
        failure);
  }

  /** The driver gives this the state of a lost connection, which it then closes. */
  private static boolean isOverBuffer(Throwable failure) {
    return String.valueOf(failure.getMessage()).contains("maxResultBuffer");
  }

  private static String stateOf(Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof SQLException sql && sql.getSQLState() != null) {
        return sql.getSQLState();
      }
    }
    return "";
  }

  /** The states are those of "PostgreSQL Error Codes" in its manual, and that of {@code _fence}. */
  private static Kind kindOf(String state) {
    if (state.equals("57014")) {
      return Kind.CANCELLED;
    } else if (state.matches("54...|22003")) {
      return Kind.TOO_COMPLEX;
    } else if (state.equals("LF001")) {
      return Kind.FENCED;
    } else if (state.equals("55P03")) {
      return Kind.LOCK_TIMED_OUT;
    } else if (state.matches("0800[136]|57P0.|40P01")) {
      return Kind.TRANSIENT;
    }
    return state.matches("(22|42|XX)...") ? Kind.INTERNAL : Kind.UNAVAILABLE;
  }
}
