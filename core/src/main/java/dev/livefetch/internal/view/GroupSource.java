package dev.livefetch.internal.view;

import java.util.List;
import java.util.function.BiConsumer;

/** Where the committed groups and totals of views are read from. */
public interface GroupSource {
  /** Hands over the state of each entry that exists. */
  void states(List<GroupList.Key> keys, BiConsumer<GroupList.Key, String> found);

  /**
   * Hands over the first {@code limit} entries of each list, or all for 0. Those of one list come
   * together.
   */
  void first(List<GroupList> lists, long limit, BiConsumer<GroupList, GroupList.Entry> found);
}
