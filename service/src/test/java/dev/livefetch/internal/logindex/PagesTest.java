package dev.livefetch.internal.logindex;

import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.support.Seeds;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.NavigableSet;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class PagesTest {
  @ParameterizedTest
  @MethodSource(Seeds.EACH)
  void runsMergeIntoTheSortedSetOfTheirEntriesBetweenAnyBounds(long seed) {
    Random random = new Random(seed);
    List<byte[]> pool = Stream.generate(() -> entry(random)).limit(3000).toList();
    NavigableSet<byte[]> all = new TreeSet<>(Arrays::compareUnsigned);
    List<List<byte[]>> runs = new ArrayList<>();
    for (int size : new int[] {0, 1, 2, 40, 500, 2000}) {
      Set<byte[]> entries = new TreeSet<>(Arrays::compareUnsigned);
      random.ints(size, 0, pool.size()).forEach(i -> entries.add(pool.get(i)));
      all.addAll(entries);
      runs.add(
          PageWriter.pack(new ArrayList<>(entries)).stream()
              .map(PageWriter.Page::entries)
              .toList());
    }
    for (int round = 0; round < 200; round++) {
      byte[] from = round == 0 ? new byte[0] : pool.get(random.nextInt(pool.size()));
      byte[] to = round % 10 == 0 ? null : pool.get(random.nextInt(pool.size()));
      List<byte[]> merged = new ArrayList<>();
      PageReader.merge(runs, from, to, (entry, length) -> merged.add(Arrays.copyOf(entry, length)));
      assertThat(merged.toArray())
          .isEqualTo(
              all.tailSet(from).stream()
                  .filter(entry -> to == null || Arrays.compareUnsigned(entry, to) <= 0)
                  .toArray());
    }
  }

  @Test
  void anObjectsEventsSortBySeqAndStayApartFromThoseOfALongerId() {
    List<byte[]> ascending = new ArrayList<>();
    for (String id : List.of("a", "a\u0001", "ab")) {
      for (long seq : new long[] {1, 255, 256, 65_536, Long.MAX_VALUE}) {
        ascending.add(IndexEntries.ofEvent(0, "s", id, /* target= */ null, seq, 300));
        assertThat(IndexEntries.pointerOf(ascending.get(ascending.size() - 1)))
            .isEqualTo(new IndexEntries.Pointer(seq, 300));
      }
    }
    assertThat(ascending).isSortedAccordingTo(Arrays::compareUnsigned);
    assertThat(ascending)
        .filteredOn(
            entry ->
                IndexEntries.startsWith(
                    entry, entry.length, IndexEntries.objectPrefix(0, "s", "a")))
        .hasSize(5);
  }

  @Test
  void bytesThatOnlyBeginAsAnIdsEntryPointNowhere() {
    byte[] match = IndexEntries.ofId(7, 300, 129);
    assertThat(IndexEntries.pointerOfMatch(match)).contains(new IndexEntries.Pointer(300, 129));
    match[7] = (byte) 200;
    assertThat(IndexEntries.pointerOfMatch(match)).isEmpty();
  }

  @Test
  void aTierIsMergedOnceItIsFullAndTakesTheSmallerRunsAlong() {
    List<MergePolicy.Run> runs =
        new ArrayList<>(List.of(new MergePolicy.Run(0, 50), new MergePolicy.Run(1, 90_000_000)));
    for (int run = 2; run < 2 + MergePolicy.TIER_RUNS; run++) {
      assertThat(MergePolicy.choose(runs)).isEmpty();
      runs.add(new MergePolicy.Run(run, 100_000));
    }
    assertThat(MergePolicy.choose(runs)).hasSize(runs.size() - 1).doesNotContain(runs.get(1));
  }

  private static byte[] entry(Random random) {
    if (random.nextBoolean()) {
      return IndexEntries.ofId(
          random.nextLong() >>> 16, random.nextInt(1000), random.nextInt(1000));
    }
    String id = "é".repeat(random.nextInt(20) == 0 ? 140 : 0) + random.nextInt(50);
    return IndexEntries.ofEvent(
        random.nextInt(3),
        "s" + random.nextInt(3),
        id,
        random.nextBoolean() ? null : id,
        random.nextInt(70_000),
        random.nextInt(3));
  }
}
