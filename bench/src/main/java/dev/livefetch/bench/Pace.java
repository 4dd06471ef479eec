package dev.livefetch.bench;

/**
 * How much work one figure rests on. A throughput is the median of the rounds.
 *
 * @param warmUp mutations that are checked but not timed
 * @param round mutations in each timed round
 */
record Pace(int warmUp, int round, int rounds, int latencySeconds) {
  static final Pace QUICK = new Pace(60_000, 30_000, 3, 10);
  static final Pace FULL = new Pace(300_000, 80_000, 5, 40);
}
