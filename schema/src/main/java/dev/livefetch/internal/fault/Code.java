package dev.livefetch.internal.fault;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import java.util.Locale;

/** The codes that the service itself rejects with. */
public enum Code {
  MALFORMED,
  UNKNOWN_ENTITY,
  UNKNOWN_PROPERTY,
  UNKNOWN_COMMAND,
  INVALID_VALUE,
  INVALID_PREDICATE,
  INVALID_REQUEST,
  NOT_FOUND,
  ALREADY_EXISTS,
  VERSION_CONFLICT,
  PRECONDITION_FAILED,
  UNIQUE_VIOLATION,
  DANGLING_REFERENCE,
  DELETE_DENIED,
  ID_REUSED,
  TOO_LARGE,
  COMMAND_FAILED,
  FORBIDDEN;

  private final String text = name().toLowerCase(Locale.ROOT).replace('_', '-');

  public String text() {
    return text;
  }

  public boolean describes(Rejection rejection) {
    return text.equals(rejection.code());
  }

  public RejectedException because(String message) {
    return new RejectedException(Rejection.of(text, message));
  }

  public RejectedException at(String path, String message) {
    return new RejectedException(Rejection.of(text, message).at(path));
  }
}
