package dev.livefetch.internal.view;

import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.support.Seeds;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class RankTreeTest {
  @ParameterizedTest
  @MethodSource(Seeds.EACH)
  void agreesWithASortedListWhileItGrowsToThreeLevelsAndEmpties(long seed) {
    Random random = new Random(seed);
    RankTree<Integer> tree = new RankTree<>();
    List<Integer> sorted = new ArrayList<>();
    for (int step = 0; step < 80_000 || !sorted.isEmpty(); step++) {
      int value = random.nextInt(1_000_000);
      int found = Collections.binarySearch(sorted, value);
      assertThat(tree.rank(key(value))).isEqualTo(found >= 0 ? found : -found - 1);
      if (found < 0 && (sorted.isEmpty() || random.nextInt(10) < (step < 40_000 ? 7 : 3))) {
        sorted.add(-found - 1, value);
        tree.add(key(value), value);
      } else {
        int rank = random.nextInt(step % 2 == 0 ? sorted.size() : 1);
        assertThat(tree.at(rank).value()).isEqualTo(sorted.get(rank));
        assertThat(tree.remove(key(sorted.get(rank))).value()).isEqualTo(sorted.remove(rank));
      }
      assertThat(tree.size()).isEqualTo(sorted.size());
    }
  }

  /**
   * In the order of the values. Neighbours share starts of any length, and some keys start others.
   */
  private static byte[] key(int value) {

    byte[] key =
        ByteBuffer.allocate(16)
            .putShort((short) (value >> 14))
            .put(7, (byte) (value >> 9 & 31))
            .put(8, (byte) (value >> 1))
            .array();
    return Arrays.copyOf(key, 9 + value % 2);
  }
}
