package dev.livefetch.bench;

/**
 * How much work one figure rests on. A throughput is the median of the rounds.
 *
 * @param warmUp mutations that are checked but not timed
 * @param round mutations in each timed round
 * @param age the mutations that make a deployment old
 */
record RunLength(int warmUp, int round, int rounds, int latencySeconds, int age) {
  static final RunLength QUICK = new RunLength(60_000, 30_000, 3, 10, 500_000);
  static final RunLength FULL = new RunLength(400_000, 160_000, 5, 30, 5_000_000);
}
