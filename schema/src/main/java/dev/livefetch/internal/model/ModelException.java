package dev.livefetch.internal.model;

/** A model is wrong. The message lists every fault, one a line, as {@code file:line: cause}. */
public final class ModelException extends RuntimeException {
  private static final long serialVersionUID = 1;

  ModelException(String message) {
    super(message);
  }
}
