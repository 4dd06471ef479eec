package dev.livefetch.internal.read;

/** A request is fine, but cannot be answered just now. */
public final class Unavailable extends RuntimeException {
  private static final long serialVersionUID = 1;

  public Unavailable(String message) {
    super(message);
  }
}
