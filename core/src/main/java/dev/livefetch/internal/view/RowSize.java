package dev.livefetch.internal.view;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.predicate.ChildList;
import org.jspecify.annotations.Nullable;

/**
 * Keeps a row with children inside one record. Time, or a new view, can make a row too large with
 * no mutation to refuse, and the row then goes without its children. Change sets and snapshots all
 * decide that here, so they agree.
 */
public final class RowSize {
  /** Escaping makes JSON at most six times as large, and the names need room too. */
  private static final int MAX_GROWTH = 12;

  private RowSize() {}

  /** The row itself if it fits, and otherwise a copy whose lists of children are omitted. */
  public static InstanceSource.Row fit(View view, InstanceSource.Row row, Limits limits) {
    if (!isTooLarge(view, row, limits)) {
      return row;
    }
    @Nullable Object[] values = row.values().clone();
    for (int i = 0; i < values.length; i++) {
      if (values[i] != null && ChildList.isList(view.columns().get(i))) {
        values[i] = ChildList.OMITTED;
      }
    }
    return new InstanceSource.Row(row.id(), values, row.object());
  }

  /** Leaves as much again as the frame for the instance's variables, its totals and a section. */
  static boolean isTooLarge(View view, InstanceSource.@Nullable Row row, Limits limits) {
    if (row == null || !view.hasChildren()) {
      return false;
    }
    long room = limits.get(Limit.RECORD_BYTES) - 2L * ViewDelta.FRAME_BYTES;
    return ChildList.anyOmitted(row.values())
        || (MAX_GROWTH * ViewDelta.weight(row.values()) > room
            && view.writeForm(row, new JsonOutput()).take().length > room);
  }
}
