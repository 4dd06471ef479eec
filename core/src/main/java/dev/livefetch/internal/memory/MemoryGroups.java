package dev.livefetch.internal.memory;

import dev.livefetch.internal.view.GroupList;
import dev.livefetch.internal.view.GroupSource;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiConsumer;

/** The committed groups of views, in maps. Not thread-safe. */
final class MemoryGroups implements GroupSource {
  private final Map<GroupList, Map<String, GroupList.Entry>> lists = new HashMap<>();

  void save(Map<GroupList.Key, Optional<GroupList.Entry>> entries) {
    entries.forEach(
        (key, entry) ->
            lists
                .computeIfAbsent(key.list(), unused -> new HashMap<>())
                .compute(key.id(), (id, old) -> entry.orElse(null)));
  }

  @Override
  public void states(List<GroupList.Key> keys, BiConsumer<GroupList.Key, String> found) {
    for (GroupList.Key key : keys) {
      Optional.ofNullable(entries(key.list()).get(key.id()))
          .ifPresent(entry -> found.accept(key, entry.state()));
    }
  }

  @Override
  public void first(
      List<GroupList> wanted, long limit, BiConsumer<GroupList, GroupList.Entry> found) {
    for (GroupList list : wanted) {
      entries(list).values().stream()
          .sorted(Comparator.comparing(GroupList.Entry::rank))
          .limit(limit == 0 ? Long.MAX_VALUE : limit)
          .forEachOrdered(entry -> found.accept(list, entry));
    }
  }

  private Map<String, GroupList.Entry> entries(GroupList list) {
    return lists.getOrDefault(list, Map.of());
  }
}
