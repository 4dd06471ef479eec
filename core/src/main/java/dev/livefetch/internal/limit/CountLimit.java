package dev.livefetch.internal.limit;

/** Sees the size of a growing collection, and throws once it is too large. */
public interface CountLimit {
  CountLimit NONE = count -> {};

  void check(long count);
}
