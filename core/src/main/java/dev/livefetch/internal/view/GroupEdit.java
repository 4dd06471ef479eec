package dev.livefetch.internal.view;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a mutation does to groups, found without loading any. */
sealed interface GroupEdit {
  /**
   * An object joins a group, or leaves it. One whose values change does both, and leaves first.
   *
   * @param inputs its values of {@link Aggregation#inputs()}
   * @param followed for one that joins, the values of each {@link Aggregation.Followed}
   */
  record Member(
      Aggregation aggregation,
      InstanceKey instance,
      String groupId,
      String objectId,
      @Nullable Object[] inputs,
      boolean joins,
      List<@Nullable Object[]> followed)
      implements GroupEdit {}

  /**
   * An object that groups have as a key shows other values.
   *
   * @param place its index in the aggregation's {@code followed}
   */
  record Shown(View view, String store, int place, String objectId, @Nullable Object[] values)
      implements GroupEdit {}
}
