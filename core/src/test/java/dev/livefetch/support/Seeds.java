package dev.livefetch.support;

import java.util.Random;
import java.util.stream.LongStream;

/**
 * The seeds of property tests. Each run takes new ones and prints them. {@code -Dseed=N} repeats a
 * run, and {@code -Dseeds=K} tries K seeds in a row.
 */
public final class Seeds {
  /** For a parameterized test's {@code @MethodSource}. */
  public static final String EACH = "dev.livefetch.support.Seeds#each";

  private static final long FIRST = Long.getLong("seed", new Random().nextInt(1_000_000_000));

  private Seeds() {}

  /** For a test that is too slow to run twice. */
  public static long one() {
    return printed(FIRST);
  }

  public static LongStream each() {
    return LongStream.range(FIRST, FIRST + Long.getLong("seeds", 2)).map(Seeds::printed);
  }

  private static long printed(long seed) {
    System.out.println("Seed " + seed + ". To run it again, pass -Dseed=" + seed);
    return seed;
  }
}
