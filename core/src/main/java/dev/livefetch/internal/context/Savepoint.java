package dev.livefetch.internal.context;

/** A point that a context's changes can go back to. */
public interface Savepoint {
  /** Keeps the changes made since, or undoes them. Called once. */
  void close(boolean keep);
}
