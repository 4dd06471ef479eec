package dev.livefetch.internal.error;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Code;
import org.jspecify.annotations.Nullable;

/**
 * PostgreSQL, or the way to it, failed. The message is the server's or the driver's, and holds no
 * bound value.
 */
public final class DatabaseException extends RuntimeException {
  private static final long serialVersionUID = 1;

  /** What the caller can do about it. */
  public enum Kind {
    /** The statement ran out of time, or an operator cancelled it. */
    CANCELLED,
    /** The statement is past one of PostgreSQL's own limits. */
    TOO_COMPLEX,
    /** The partition has a newer owner. */
    FENCED,
    /** Another transaction held a lock for too long. */
    LOCK_TIMED_OUT,
    /** The server is starting, stopping or out of reach, or it ended a deadlock. Try again. */
    TRANSIENT,
    /** The statement or its data is wrong, which is a fault of livefetch or of a changed table. */
    INTERNAL,
    /** Anything else, such as a wrong password or a full disk. */
    UNAVAILABLE
  }

  private final Kind kind;
  private final boolean blamesData;

  public DatabaseException(
      Kind kind, boolean blamesData, String message, @Nullable Throwable cause) {
    super(message, cause);
    this.kind = kind;
    this.blamesData = blamesData;
  }

  /** Whether any failure is one of PostgreSQL, and of the kind {@link Kind#TRANSIENT}. */
  public static boolean isTransient(Throwable failure) {
    return failure instanceof DatabaseException database && database.kind == Kind.TRANSIENT;
  }

  /** Whether PostgreSQL refused the values of a row, and would again. */
  public boolean blamesData() {
    return blamesData;
  }

  public Kind kind() {
    return kind;
  }

  /**
   * Returns the rejection for a query that its author made too costly, or null if the query is not
   * at fault.
   */
  public @Nullable RejectedException asRejection() {
    return kind == Kind.TOO_COMPLEX
        ? Code.TOO_LARGE.because("the request is too complex for PostgreSQL")
        : null;
  }
}
