package dev.livefetch.internal.view;

import dev.livefetch.internal.graph.LruCache;
import dev.livefetch.internal.limit.MemoryMeter;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;

/**
 * The states of groups as the writer last left them, which can be ahead of storage by one batch.
 */
final class GroupCache {
  private static final int ENTRY_BYTES = 200;

  private final GroupSource source;
  private final LruCache<GroupList.Key, Optional<String>> states =
      new LruCache<>(
          (key, state) ->
              ENTRY_BYTES
                  + key.id().length()
                  + key.list().name().length()
                  + state.orElse("").length());

  /** What the latest batch wrote. It is never evicted, since storage may not have it yet. */
  private Map<GroupList.Key, Optional<GroupList.Entry>> latest = Map.of();

  GroupCache(GroupSource source) {
    this.source = source;
  }

  GroupSource source() {
    return source;
  }

  /**
   * Gives the states of those groups that exist, with at most one query. The meter hears of each.
   */
  Map<GroupList.Key, String> states(Collection<GroupList.Key> keys, MemoryMeter memory) {
    Map<GroupList.Key, String> found = new HashMap<>();
    BiConsumer<GroupList.Key, String> keep =
        (key, state) -> {
          // As it was read, as values, and as it will be written.
          memory.hold(3L * state.length());
          found.put(key, state);
        };
    List<GroupList.Key> missing = new ArrayList<>();
    for (GroupList.Key key : keys) {
      Optional<GroupList.Entry> written = latest.get(key);
      Optional<String> state =
          written != null ? written.map(GroupList.Entry::state) : states.get(key);
      if (state == null) {
        missing.add(key);
      } else {
        state.ifPresent(text -> keep.accept(key, text));
      }
    }
    if (!missing.isEmpty()) {
      source.states(missing, keep);
      missing.forEach(key -> states.put(key, Optional.ofNullable(found.get(key))));
    }
    return found;
  }

  /**
   * Takes what a batch did to groups. Storage must hold every batch before it by the time of the
   * next read.
   */
  void absorb(Map<GroupList.Key, Optional<GroupList.Entry>> written) {
    latest = written;
    written.forEach((key, entry) -> states.put(key, entry.map(GroupList.Entry::state)));
  }

  long bytes() {
    return states.bytes();
  }

  void trim(long budgetBytes) {
    states.trim(budgetBytes);
  }
}
