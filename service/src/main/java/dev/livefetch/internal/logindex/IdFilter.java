package dev.livefetch.internal.logindex;

import dev.livefetch.internal.writer.Outcome;
import java.util.function.LongPredicate;
import java.util.function.LongSupplier;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/**
 * A Bloom filter of the hashes of one partition's mutation ids, so that a new id needs no lookup.
 *
 * <p>It is cut into slices by the hashes' first bits. A sweep loads them from the index one after
 * another, a little for each id that is asked about. So a start never waits for it, and a slice
 * that is not loaded yet says that it may hold anything. Another sweep begins when the filter has
 * outgrown its size or its budget. Not thread-safe.
 */
public final class IdFilter {
  private static final int SLICE_BITS = 12;
  private static final int SLICES = 1 << SLICE_BITS;
  private static final int MIN_WORDS = 8;

  /** When a slice is loaded. It is loaded again by the time that it has half of these. */
  private static final int BITS_FOR_ID = 24;

  /** Loading this many takes about as long as looking one id up. */
  private static final int LOADED_FOR_LOOKUP = 400;

  private static final int MIN_LOAD = 2000;
  private static final int MAX_LOAD = 200_000;

  /** The stored hashes. */
  public interface Source {
    /** Hands them over in order from that one, for as long as the reader returns true. */
    void scan(long from, int expectedCount, LongPredicate reader);
  }

  private final Source source;
  private final LongSupplier budgetBytes;
  private final long[] @Nullable [] slices = new long[SLICES][];
  private int nextSlice;
  private long credit = MIN_LOAD;
  private long bytes;

  /** How many the latest sweep has loaded, and how many have been added since it began. */
  private long loaded;

  private long added;

  public IdFilter(Source source, LongSupplier budgetBytes) {
    this.source = source;
    this.budgetBytes = budgetBytes;
  }

  public boolean mayHold(long hash) {
    long[] slice = slices[sliceOf(hash)];
    return slice == null || (~slice[wordOf(hash, slice)] & bitsOf(hash)) == 0;
  }

  /** Takes each hash after the source has gained it. */
  public void add(long hash) {
    long[] slice = slices[sliceOf(hash)];
    if (slice != null) {
      slice[wordOf(hash, slice)] |= bitsOf(hash);
    }
    added++;
  }

  public long bytes() {
    return bytes;
  }

  /** Goes on with the sweep, by as much as that many lookups are worth. */
  public void prepareFor(int lookups) {
    if (nextSlice == SLICES && isOutgrown()) {
      nextSlice = 0;
      loaded = 0;
      added = 0;
    }
    if (nextSlice < SLICES) {
      credit = Math.min(20L * MAX_LOAD, credit + (long) LOADED_FOR_LOOKUP * lookups);
      while (nextSlice < SLICES && credit >= MIN_LOAD) {
        load((int) Math.min(credit, MAX_LOAD));
      }
    }
  }

  private boolean isOutgrown() {
    long wanted = (long) SLICES * Long.BYTES * wordsFor((loaded + added) / SLICES);
    return wanted > 2 * bytes
        || bytes > Math.max(budgetBytes.getAsLong(), (long) SLICES * Long.BYTES * MIN_WORDS);
  }

  /** Loads whole slices, until they have had that many hashes. */
  private void load(int count) {
    long before = loaded;
    LongStream.Builder[] hashes = {LongStream.builder()};
    boolean[] stopped = {false};
    source.scan(
        (long) nextSlice << (Outcome.Key.HASH_BITS - SLICE_BITS),
        count,
        hash -> {
          if (sliceOf(hash) > nextSlice) {
            fillUpTo(sliceOf(hash), hashes[0].build().toArray());
            hashes[0] = LongStream.builder();
            stopped[0] = loaded - before >= count;
          }
          hashes[0].add(hash);
          return !stopped[0];
        });
    if (!stopped[0]) {
      fillUpTo(SLICES, hashes[0].build().toArray());
    }
    credit -= loaded - before;
  }

  /** The next slice gets the hashes, and those after it up to {@code end} are empty. */
  private void fillUpTo(int end, long[] hashes) {
    long[] slice = replaceNext(wordsFor(hashes.length));
    for (long hash : hashes) {
      slice[wordOf(hash, slice)] |= bitsOf(hash);
    }
    loaded += hashes.length;
    while (nextSlice < end) {
      replaceNext(MIN_WORDS);
    }
  }

  private long[] replaceNext(int words) {
    long[] old = slices[nextSlice];
    long[] slice = new long[words];
    slices[nextSlice++] = slice;
    bytes += (long) Long.BYTES * (words - (old == null ? 0 : old.length));
    return slice;
  }

  private int wordsFor(long ids) {
    return (int)
        Math.max(
            MIN_WORDS,
            Math.min(ids * BITS_FOR_ID / Long.SIZE, budgetBytes.getAsLong() / SLICES / Long.BYTES));
  }

  private static int sliceOf(long hash) {
    return (int) (hash >>> (Outcome.Key.HASH_BITS - SLICE_BITS));
  }

  private static int wordOf(long hash, long[] slice) {
    return (int) ((hash & 0xFFFFFFFFL) * slice.length >>> Integer.SIZE);
  }

  /** Four bits of one word, so that a test touches one line of the processor's cache. */
  private static long bitsOf(long hash) {
    long mixed = hash * 0x9E3779B97F4A7C15L;
    return 1L << (mixed >>> 58)
        | 1L << (mixed >>> 52 & 63)
        | 1L << (mixed >>> 46 & 63)
        | 1L << (mixed >>> 40 & 63);
  }
}
