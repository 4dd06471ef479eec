package dev.livefetch.internal.error;

/** Another process, or a maintenance command, has taken the partition. */
public final class FencedException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public FencedException(int partition) {
    super("partition " + partition + " has a newer owner");
  }
}
