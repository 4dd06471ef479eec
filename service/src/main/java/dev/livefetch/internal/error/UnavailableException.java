package dev.livefetch.internal.error;

/** A request is fine, but cannot be answered just now. */
public final class UnavailableException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public UnavailableException(String message) {
    super(message);
  }
}
