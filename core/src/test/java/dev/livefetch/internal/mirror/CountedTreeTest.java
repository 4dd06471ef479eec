package dev.livefetch.internal.mirror;

import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.json.JsonOutput.Encoded;
import dev.livefetch.internal.mirror.CountedTree.Item;
import dev.livefetch.internal.mirror.CountedTree.Unit;
import dev.livefetch.support.Seeds;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class CountedTreeTest {
  private static final Encoded NAME = new Encoded(new byte[0]);

  private final CountedTree tree = new CountedTree();
  private final List<Item> list = new ArrayList<>();

  /** It grows to three levels and shrinks to nothing, twice. Half of the changes are at an end. */
  @ParameterizedTest
  @MethodSource(Seeds.EACH)
  void itCountsAndWalksAsAListDoes(long seed) {
    Random random = new Random(seed);
    for (int step = 0; step < 80_000; step++) {
      boolean grows = step / 20_000 % 2 == 0;
      int place =
          random.nextBoolean() ? random.nextInt(list.size() + 1) : step / 40_000 * list.size();
      if (list.isEmpty() || random.nextInt(10) < (grows ? 8 : 1)) {
        Item entry =
            random.nextInt(60) == 0 ? new Section(NAME, NAME, null) : new Row("", new byte[0]);
        list.add(place, entry);
        tree.insert(place, entry);
      } else {
        tree.remove(list.remove(Math.min(place, list.size() - 1)));
      }
      if (step % 200 == 0 && !list.isEmpty()) {
        checkFrom(random.nextInt(list.size()));
      }
    }
  }

  private void checkFrom(int position) {
    Item entry = list.get(position);
    int rows = (int) list.subList(0, position).stream().filter(Row.class::isInstance).count();
    assertThat(tree.count(Unit.ENTRIES)).isEqualTo(list.size());
    assertThat(tree.countBefore(entry, Unit.ROWS)).isEqualTo(rows);
    assertThat(tree.countBefore(entry, Unit.SECTIONS)).isEqualTo(position - rows);
    assertThat(
            entry instanceof Row
                ? tree.find(rows, Unit.ROWS)
                : tree.find(position - rows, Unit.SECTIONS))
        .isSameAs(entry);
    List<Item> walked = new ArrayList<>();
    tree.walkFrom(entry, each -> walked.add(each) && walked.size() < 3000);
    assertThat(walked).isEqualTo(list.subList(position, Math.min(list.size(), position + 3000)));
  }
}
