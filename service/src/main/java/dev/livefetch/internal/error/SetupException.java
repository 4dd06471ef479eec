package dev.livefetch.internal.error;

import dev.livefetch.internal.text.Quoting;

/** The service cannot start, or go on, until an operator acts. The message says what to do. */
public final class SetupException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public SetupException(String message) {
    super(message);
  }

  public SetupException(String message, Throwable cause) {
    super(message, cause);
  }

  /** The innermost message of a failure, which is the one that names its cause. */
  public static String causeOf(Throwable failure) {
    Throwable cause = failure;
    while (cause.getCause() != null
        && !(cause instanceof SetupException || cause instanceof DatabaseException)) {
      cause = cause.getCause();
    }
    return Quoting.printable(cause.getMessage() == null ? cause.toString() : cause.getMessage());
  }
}
