package dev.livefetch.internal.logindex;

import java.util.Comparator;
import java.util.List;

/**
 * Chooses the runs to merge. Runs fall into tiers by size, each eight times the one below, and a
 * tier is merged once it has eight. So an entry is written once more, and a lookup reads about four
 * more runs, each time that the log grows eightfold.
 */
public final class MergePolicy {
  public static final int TIER_RUNS = 8;

  private static final long FIRST_TIER_BYTES = 64 << 10;
  private static final int MAX_RUNS = 256;

  /** A sorted part of one partition's index. */
  public record Run(long run, long bytes) {}

  private MergePolicy() {}

  /** The lowest full tier with all below it, or nothing. */
  public static List<Run> choose(List<Run> runs) {
    List<Run> ascending = runs.stream().sorted(Comparator.comparingLong(Run::bytes)).toList();
    int end = 0;
    for (long bound = FIRST_TIER_BYTES; end < ascending.size(); bound *= TIER_RUNS) {
      int start = end;
      while (end < ascending.size() && ascending.get(end).bytes() < bound) {
        end++;
      }
      if (end - start >= TIER_RUNS) {
        return ascending.subList(0, Math.min(end, MAX_RUNS));
      }
    }
    return List.of();
  }
}
