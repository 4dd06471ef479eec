package dev.livefetch.bench;

/**
 * How much work one figure rests on. A throughput is the median of the rounds.
 *
 * @param warmUp mutations that are checked but not timed
 * @param round mutations in each timed round
 */
record RunLength(int warmUp, int round, int rounds, int latencySeconds) {
  static final RunLength QUICK = new RunLength(60_000, 30_000, 3, 10);
  static final RunLength FULL = new RunLength(300_000, 80_000, 5, 40);
}
