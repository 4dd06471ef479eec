package dev.livefetch.internal.model;

import java.util.List;

/** A model is wrong. The message lists every fault, one a line, as {@code file:line: cause}. */
public final class ModelException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public ModelException(List<String> faults) {
    super(String.join("\n", faults));
  }
}
