package dev.livefetch.internal.view;

import dev.livefetch.data.Bytes;
import dev.livefetch.internal.limit.MemoryMeter;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * One batch's changes to the stored lists that are read in order, over what storage holds. A list
 * is read only when its first entry is asked for, and only as far as that takes.
 */
final class SortedLists {
  private static final int FIRST_READ = 32;
  private static final int ENTRY_BYTES = 260;

  /**
   * The entries that are known to exist: the batch's own, and the stored ones up to the boundary.
   */
  private static final class Known {
    final TreeMap<Bytes, String> states = new TreeMap<>();
    final Set<Bytes> changed = new HashSet<>();
    long read;
    boolean complete;
    @Nullable Bytes boundary;
  }

  private final GroupSource source;
  private final Runnable awaitCommit;
  private final MemoryMeter memory;
  private final Map<GroupList, Known> lists = new HashMap<>();
  private final Map<GroupList.Key, Optional<GroupList.Entry>> written = new HashMap<>();

  /** Takes what waits until the source holds every earlier batch. */
  SortedLists(GroupSource source, Runnable awaitCommit, MemoryMeter memory) {
    this.source = source;
    this.awaitCommit = awaitCommit;
    this.memory = memory;
  }

  Map<GroupList.Key, Optional<GroupList.Entry>> written() {
    return written;
  }

  /** Adds an entry, or removes it. An id can come back with another rank. */
  void set(GroupList.Key key, GroupList.Entry entry, boolean exists) {
    Known list = known(key.list());
    list.changed.add(entry.rank());
    list.states.compute(entry.rank(), (rank, earlier) -> exists ? entry.state() : null);
    written.put(key, exists ? Optional.of(entry) : Optional.empty());
    hold(entry);
  }

  /** The state of the first entry, or null for an empty list. */
  @Nullable String first(GroupList name) {
    Known list = known(name);
    while (!list.complete
        && (list.states.isEmpty()
            || list.boundary == null
            || list.states.firstKey().compareTo(list.boundary) > 0)) {
      read(List.of(name), Math.max(2 * list.read, FIRST_READ + list.changed.size()));
    }
    return list.states.isEmpty() ? null : list.states.firstEntry().getValue();
  }

  /** Reads whole lists with one query. */
  void readAll(Collection<GroupList> names) {
    List<GroupList> missing =
        names.stream().filter(name -> !known(name).complete).distinct().toList();
    if (!missing.isEmpty()) {
      read(missing, 0);
    }
  }

  List<String> all(GroupList name) {
    readAll(List.of(name));
    return List.copyOf(known(name).states.values());
  }

  private void read(List<GroupList> names, long limit) {
    awaitCommit.run();
    names.forEach(name -> known(name).read = 0);
    source.first(
        names,
        limit,
        (name, entry) -> {
          Known list = known(name);
          list.read++;
          list.boundary = entry.rank();
          if (!list.changed.contains(entry.rank())
              && list.states.put(entry.rank(), entry.state()) == null) {
            hold(entry);
          }
        });
    names.stream()
        .map(this::known)
        .forEach(list -> list.complete = limit == 0 || list.read < limit);
  }

  private Known known(GroupList name) {
    return lists.computeIfAbsent(name, unused -> new Known());
  }

  private void hold(GroupList.Entry entry) {
    memory.hold((long) ENTRY_BYTES + entry.rank().size() + entry.state().length());
  }
}
