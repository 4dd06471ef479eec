package dev.livefetch.internal.graph;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.value.Values;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Committed objects and groups, loaded on demand and kept within a budget. Absence is remembered
 * too.
 */
public final class CachedGraph implements Graph {
  private static final int KEY_BYTES = 120;
  private static final int MEMBER_BYTES = 110;

  private record Entry(@Nullable StoredObject object, Set<String> members, long bytes) {}

  private static final Entry NOTHING = new Entry(null, Set.of(), KEY_BYTES);

  /** Marks a group that is read from storage each time. */
  private static final Entry TOO_LARGE = new Entry(null, Set.of(), KEY_BYTES + 1);

  private final Limits limits;
  private final GraphLoader source;
  private final LongSupplier budgetBytes;
  private final LruCache<GraphKey, Entry> entries =
      new LruCache<>((key, entry) -> entry.bytes() + weight(key));

  public CachedGraph(GraphLoader source, LongSupplier budgetBytes, Limits limits) {
    this.limits = limits;
    this.source = source;
    this.budgetBytes = budgetBytes;
  }

  @Override
  public @Nullable StoredObject object(ObjectKey key) {
    return entry(key).object();
  }

  @Override
  public Set<String> members(Group group) {
    Entry entry = entry(group);
    if (entry.equals(TOO_LARGE)) {
      throw limits.exceeded(
          Limit.CHANGED_ROWS, "the number of related objects that the mutation reaches");
    }
    return entry.members();
  }

  @Override
  public void scan(Group group, Consumer<String> action) {
    Entry entry = entry(group);
    if (entry.equals(TOO_LARGE)) {
      source.members(List.of(group), (same, id) -> action.accept(id));
    } else {
      entry.members().forEach(action);
    }
  }

  @Override
  public boolean hasMoreThan(int count, Group group) {
    Entry entry = entry(group);
    return entry.equals(TOO_LARGE) || entry.members().size() > count;
  }

  @Override
  public void preload(Collection<? extends GraphKey> wanted) {
    Set<ObjectKey> keys = new LinkedHashSet<>();
    Map<Group, Set<String>> groups = new LinkedHashMap<>();
    for (GraphKey key : wanted) {
      if (entries.get(key) != null) {
        continue;
      }
      if (key instanceof Group group) {
        groups.put(group, new HashSet<>());
      } else {
        keys.add((ObjectKey) key);
      }
    }
    if (keys.isEmpty() && groups.isEmpty()) {
      return;
    }
    trim();
    if (!keys.isEmpty()) {
      loadObjects(keys);
    }
    if (!groups.isEmpty()) {
      loadGroups(groups);
    }
  }

  @Override
  public List<ObjectKey> cascadeFrom(List<ObjectKey> keys, int limit) {
    return source.cascadeFrom(keys, limit);
  }

  /** Shrinks to the budget, which may have fallen. */
  public void trim() {
    entries.trim(budgetBytes.getAsLong());
  }

  /**
   * Takes in a layer that storage now holds. Entries read since its commit take it twice unharmed.
   */
  public void absorb(Layer committed) {
    committed.changes().forEach(change -> remember(change.key(), change.after()));
    committed
        .groupChanges()
        .forEach(
            (group, moves) -> {
              Entry entry = entries.get(group);
              if (TOO_LARGE.equals(entry)) {
                entries.remove(group);
              } else if (entry != null) {
                remember(
                    group,
                    Layer.moved(
                        entry.members().isEmpty() ? new HashSet<>(2) : entry.members(), moves));
              }
            });
    trim();
  }

  private Entry entry(GraphKey key) {
    Entry entry = entries.get(key);
    if (entry == null) {
      preload(List.of(key));
      entry = entries.get(key);
    }
    return requireNonNull(entry);
  }

  /** Stops at the budget, since the rest would push out what was just loaded. */
  private void loadObjects(Set<ObjectKey> keys) {
    long ceiling = entries.bytes() + budgetBytes.getAsLong() / 2;
    source.objects(
        List.copyOf(keys),
        object -> {
          keys.remove(object.key());
          remember(object.key(), object);
          return entries.bytes() <= ceiling;
        });
    if (entries.bytes() <= ceiling) {
      keys.forEach(missing -> entries.put(missing, NOTHING));
    }
  }

  /** If the groups are too large together, each is loaded alone when it is asked for. */
  private void loadGroups(Map<Group, Set<String>> groups) {
    int[] room = {limits.get(Limit.CHANGED_ROWS) + 1};
    source.members(
        groups.keySet(),
        (group, id) -> {
          if (room[0] > 0 && requireNonNull(groups.get(group)).add(id)) {
            room[0]--;
          }
        });
    if (room[0] > 0 || groups.size() == 1) {
      groups.forEach(this::remember);
    }
  }

  private void remember(ObjectKey key, @Nullable StoredObject object) {
    entries.put(key, object == null ? NOTHING : new Entry(object, Set.of(), 32 + object.weight()));
  }

  private void remember(Group group, Set<String> members) {
    if (members.isEmpty()) {
      entries.put(group, NOTHING);
    } else if (members.size() > limits.get(Limit.CHANGED_ROWS)) {
      entries.put(group, TOO_LARGE);
    } else {
      entries.put(
          group, new Entry(null, members, 2 * KEY_BYTES + (long) MEMBER_BYTES * members.size()));
    }
  }

  private static long weight(GraphKey key) {
    return key instanceof Group.UniqueValues holders
        ? holders.values().stream().mapToLong(Values::weight).sum()
        : 0;
  }
}
