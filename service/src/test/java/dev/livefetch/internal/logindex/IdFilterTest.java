package dev.livefetch.internal.logindex;

import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.writer.Outcome;
import dev.livefetch.support.Seeds;
import java.util.Iterator;
import java.util.NavigableSet;
import java.util.Random;
import java.util.TreeSet;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class IdFilterTest {
  private final NavigableSet<Long> stored = new TreeSet<>();
  private final Random random = new Random(Seeds.one());
  private long budgetBytes = 64 << 20;
  private int loaded;
  private final IdFilter filter =
      new IdFilter(
          (from, count, reader) -> {
            for (Iterator<Long> rest = stored.tailSet(from).iterator();
                rest.hasNext() && reader.test(rest.next()); ) {
              loaded++;
            }
          },
          () -> budgetBytes);

  @Test
  void itMissesNoIdWhileItLoadsGrowsAndShrinks() {
    hashes(30_000).forEach(stored::add);
    for (int round = 0; round < 60; round++) {
      budgetBytes = round < 45 ? budgetBytes : 256 << 10;
      filter.prepareFor(round < 10 ? 3 : 100);
      for (long hash : hashes(6000).toArray()) {
        stored.add(hash);
        filter.add(hash);
      }
      assertThat(stored.stream().filter(hash -> !filter.mayHold(hash)))
          .as("round %d", round)
          .isEmpty();
      if (round == 44) {
        assertThat(hashes(10_000).filter(filter::mayHold).count())
            .as("wrong guesses")
            .isLessThan(300);
      }
    }
    assertThat(filter.bytes()).isLessThanOrEqualTo(budgetBytes);
  }

  @Test
  void theFirstLookupLoadsLittleOfALargeIndex() {
    hashes(200_000).forEach(stored::add);
    filter.prepareFor(1);
    assertThat(loaded).isBetween(1, 5000);
  }

  private LongStream hashes(int count) {
    return random.longs(count, 0, 1L << Outcome.Key.HASH_BITS);
  }
}
