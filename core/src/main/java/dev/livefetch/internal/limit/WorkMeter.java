package dev.livefetch.internal.limit;

/** Hears of costly work before it is done, and stops it by throwing. */
public interface WorkMeter {
  /** For work that must finish whatever it costs. */
  WorkMeter NONE = steps -> {};

  void charge(long steps);
}
