package dev.livefetch.internal.view;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.predicate.SortOrder;
import dev.livefetch.internal.view.Instance.Place;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.IntUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Applies one mutation's row changes to an instance, and finds the change set.
 *
 * <p>Rows whose key does not change are <em>stable</em>, and keep their order. A stable index
 * counts only those. The window covers one run of stable indexes before and one after, so the rows
 * that were pushed in or out are the ends where the two runs differ.
 */
final class WindowDiff {
  /** A changed row, with its ranks in the whole list and its places in the window. */
  private static final class Row {
    final RowChange change;
    final @Nullable Position before;
    final @Nullable Position after;
    int oldRank;
    int newRank;
    int oldStable;
    int newStable;
    @Nullable Place from;
    @Nullable Place to;

    Row(RowChange change, Instance instance) {
      this.change = change;
      this.before = instance.held(change.before());
      this.after = instance.held(change.after());
    }

    byte[] oldKey() {
      return requireNonNull(before).key();
    }

    byte[] newKey() {
      return requireNonNull(after).key();
    }
  }

  private final Instance instance;
  private final RankTree<byte[]> tree;
  private final boolean sectioned;
  private final long keptRows;
  private final List<Row> leaving = new ArrayList<>(1);
  private final List<Row> arriving = new ArrayList<>(1);
  private final List<Row> edited = new ArrayList<>(1);
  private final ChangeSet result = new ChangeSet();

  /** Sections that a row arrives in, and that the window did not show before. */
  private final Set<byte[]> unseen = new TreeSet<>(Arrays::compareUnsigned);

  private WindowDiff(Instance instance, boolean sectioned, long keptRows) {
    this.keptRows = keptRows;
    this.instance = instance;
    this.tree = instance.rows();
    this.sectioned = sectioned;
  }

  /** Takes how many rows the caller will keep of the instance afterwards. */
  static ChangeSet apply(View view, Instance instance, List<RowChange> changes, long keptRows) {
    WindowDiff diff = new WindowDiff(instance, view.sectioned(), keptRows);
    changes.forEach(diff::classify);
    if (!diff.leaving.isEmpty() || !diff.arriving.isEmpty() || !diff.edited.isEmpty()) {
      diff.run();
    }
    return diff.result;
  }

  private void classify(RowChange change) {
    Row row = new Row(change, instance);
    if (row.before != null) {
      row.oldRank = tree.rank(row.oldKey());
      row.from = instance.shows(row.oldRank) ? instance.place(row.oldKey(), row.oldRank) : null;
      (change.keepsItsKey() ? edited : leaving).add(row);
    }
    if (row.after != null && !change.keepsItsKey()) {
      arriving.add(row);
    }
  }

  private void run() {
    int[] oldRanks = rankLeaving();
    int[] newRanks = rankArriving(oldRanks);
    int newSize = tree.size() - leaving.size() + arriving.size();
    int oldStart = stableIndex(instance.start(tree.size()), oldRanks);
    int oldEnd = stableIndex(instance.end(tree.size()), oldRanks);
    int newStart = stableIndex(instance.start(newSize), newRanks);
    int newEnd = stableIndex(instance.end(newSize), newRanks);

    for (int rank : ranksOutside(oldStart, oldEnd, newStart, newEnd, oldRanks)) {
      byte[] key = tree.at(rank).key();
      result.delete(SortOrder.idOf(key), instance.place(key, rank), /* destroyed= */ false);
    }
    if (sectioned) {
      arriving.forEach(row -> noteIfUnseen(requireNonNull(row.after).section()));
      for (int rank : ranksOutside(newStart, newEnd, oldStart, oldEnd, oldRanks)) {
        noteIfUnseen(instance.sectionOf(tree.at(rank).key()));
      }
    }

    // Rows arrive first, so a section that only swaps its rows is never dropped and made again.
    arriving.forEach(
        row ->
            instance.add(
                requireNonNull(row.after),
                row.newRank < keptRows ? row.change.form() : Instance.NEVER_SHOWN));
    leaving.forEach(row -> instance.remove(row.oldKey()));
    edited.forEach(row -> instance.replaceForm(row.oldKey(), row.change.form()));

    for (int rank : ranksOutside(newStart, newEnd, oldStart, oldEnd, newRanks)) {
      RankTree.Entry<byte[]> entry = tree.at(rank);
      result.insert(
          SortOrder.idOf(entry.key()),
          instance.place(entry.key(), rank),
          requireNonNull(entry.value()));
    }
    reportEdited(oldRanks, newRanks);
    reportRekeyed(Math.max(oldStart, newStart), Math.min(oldEnd, newEnd));
    if (sectioned) {
      result.findSections(section -> !instance.shows(section), unseen::contains);
    }
  }

  private int[] rankLeaving() {
    leaving.sort(Comparator.comparingInt(row -> row.oldRank));
    int[] ranks = new int[leaving.size()];
    for (int i = 0; i < ranks.length; i++) {
      ranks[i] = leaving.get(i).oldRank;
      leaving.get(i).oldStable = ranks[i] - i;
    }
    return ranks;
  }

  private int[] rankArriving(int[] oldRanks) {
    arriving.sort(Comparator.comparing(Row::newKey, Arrays::compareUnsigned));
    int[] ranks = new int[arriving.size()];
    for (int i = 0; i < ranks.length; i++) {
      Row row = arriving.get(i);
      row.newStable = stableIndex(tree.rank(row.newKey()), oldRanks);
      row.newRank = row.newStable + i;
      ranks[i] = row.newRank;
    }
    return ranks;
  }

  /** An edited row is stable. If it entered or left the window, it has been reported already. */
  private void reportEdited(int[] oldRanks, int[] newRanks) {
    for (Row row : edited) {
      int rank = rankOf(stableIndex(row.oldRank, oldRanks), newRanks);
      if (row.from != null && instance.shows(rank)) {
        result.update(
            row.change.id(), row.from, instance.place(row.oldKey(), rank), row.change.form().get());
      }
    }
  }

  /** Takes the run of stable indexes that the window shows both before and after. */
  private void reportRekeyed(int start, int end) {
    for (Row row : arriving) {
      row.to = instance.shows(row.newRank) ? instance.place(row.newKey(), row.newRank) : null;
      if (row.to != null && row.from == null) {
        result.insert(row.change.id(), row.to, row.change.form().get());
      }
    }
    IntUnaryOperator amongShown = stable -> Math.max(start, Math.min(end, stable));
    int lastKeptRank = -1;
    for (Row row : leaving) {
      if (row.from == null) {
        continue;
      }
      if (row.to == null) {
        result.delete(row.change.id(), row.from, row.change.destroyed());
      } else if (row.newRank < lastKeptRank
          || amongShown.applyAsInt(row.oldStable) != amongShown.applyAsInt(row.newStable)
          || !Arrays.equals(row.from.section().prefix(), row.to.section().prefix())) {
        result.move(row.change.id(), row.from, row.to, row.change.form().get());
      } else {
        lastKeptRank = row.newRank;
        if (row.change.formChanged()) {
          result.update(row.change.id(), row.from, row.to, row.change.form().get());
        }
      }
    }
  }

  private void noteIfUnseen(byte[] section) {
    if (!instance.shows(section)) {
      unseen.add(section);
    }
  }

  /** The ranks of the stable rows that are in the first run and not in the second. */
  private static int[] ranksOutside(
      int start, int end, int otherStart, int otherEnd, int[] changedRanks) {
    int below = Math.max(0, Math.min(end, otherStart) - start);
    int aboveStart = Math.max(start, otherEnd);
    int[] ranks = new int[below + Math.max(0, end - aboveStart)];
    Arrays.setAll(ranks, i -> rankOf(i < below ? start + i : aboveStart + i - below, changedRanks));
    return ranks;
  }

  /** The number of stable rows below a rank. */
  private static int stableIndex(int rank, int[] changedRanks) {
    int found = Arrays.binarySearch(changedRanks, rank);
    return rank - (found >= 0 ? found : -found - 1);
  }

  private static int rankOf(int stableIndex, int[] changedRanks) {
    int low = 0;
    int high = changedRanks.length;
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (changedRanks[middle] - middle <= stableIndex) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return stableIndex + low;
  }
}
