package dev.livefetch.internal.fault;

import dev.livefetch.data.RejectedException;
import java.util.Arrays;
import java.util.Map;

/** The value of each limit in one deployment. Immutable. */
public final class Limits {
  public static final Limits DEFAULT =
      new Limits(Arrays.stream(Limit.values()).mapToInt(Limit::standard).toArray());

  /** The heap that parsed JSON can take, as a multiple of its size. */
  public static final int PARSED_GROWTH = 32;

  /** A store name and an id share one index entry in PostgreSQL. */
  private static final int MAX_ID_BYTES = 300;

  /** The highest settings that the thread's stack and PostgreSQL's types can honour. */
  private static final Map<Limit, Integer> CEILINGS =
      Map.of(
          Limit.ID_BYTES,
          MAX_ID_BYTES,
          Limit.DECIMAL_DIGITS,
          240,
          Limit.MEMORY_BYTES,
          Integer.MAX_VALUE,
          Limit.JSON_DEPTH,
          500,
          Limit.PREDICATE_DEPTH,
          200,
          Limit.PREDICATE_BYTES,
          128 << 10);

  /** Every limit at its ceiling, for reading what was accepted under other settings. */
  public static final Limits WIDEST =
      new Limits(Arrays.stream(Limit.values()).mapToInt(Limits::ceiling).toArray());

  private final int[] values;

  private Limits(int[] values) {
    this.values = values;
  }

  /** The defaults for a process with that much heap. */
  public static Limits forHeap(long bytes) {
    return DEFAULT
        .with(Limit.CHANGED_BYTES, (int) Math.min(bytes / 4, 256 << 20))
        .with(Limit.MEMORY_BYTES, (int) Math.min(bytes / 5 * 3, ceiling(Limit.MEMORY_BYTES)))
        .with(Limit.MIRROR_MEGABYTES, (int) Math.max(1, (bytes >> 20) / 3))
        .with(Limit.CONNECTIONS, (int) (bytes >> 15))
        .with(Limit.CONNECTION_BYTES, (int) Math.min(bytes / 16, ceiling(Limit.CONNECTION_BYTES)));
  }

  /**
   * The highest {@code mutation-bytes}, which leaves half of that heap to the rest of the process.
   */
  public static int maxMutationBytes(long heapBytes) {
    long fitting = Math.min(heapBytes / 2 / PARSED_GROWTH, ceiling(Limit.MUTATION_BYTES));
    return (int) Math.max(Limit.MUTATION_BYTES.standard(), fitting);
  }

  public static int ceiling(Limit limit) {
    return CEILINGS.getOrDefault(limit, 1 << 30);
  }

  public int get(Limit limit) {
    return values[limit.ordinal()];
  }

  public Limits with(Limit limit, int value) {
    if (value < 1 || value > ceiling(limit)) {
      throw new IllegalArgumentException(
          "the limit " + limit.text() + " must be from 1 to " + ceiling(limit) + ", got " + value);
    }
    int[] copy = values.clone();
    copy[limit.ordinal()] = value;
    return new Limits(copy);
  }

  /** Refuses {@code subject} when {@code actual} is over the limit. */
  public void check(Limit limit, long actual, String subject) {
    if (actual > get(limit)) {
      throw exceeded(limit, subject);
    }
  }

  public RejectedException exceeded(Limit limit, String subject) {
    return Code.TOO_LARGE.because(
        subject + " is over the limit " + limit.text() + " (" + get(limit) + ")");
  }
}
