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

/** Committed facts, loaded on demand and kept within a budget. Absence is remembered too. */
public final class CachedGraph implements Graph {
  private static final int KEY_BYTES = 120;
  private static final int MEMBER_BYTES = 110;

  private record Known(@Nullable StoredObject object, Set<String> members, long bytes) {}

  private static final Known NOTHING = new Known(null, Set.of(), KEY_BYTES);

  /** Marks a group that is read from storage each time. */
  private static final Known TOO_LARGE = new Known(null, Set.of(), KEY_BYTES + 1);

  private final Limits limits;
  private final FactSource source;
  private final LongSupplier budgetBytes;
  private final RecentlyUsed<Fact, Known> facts =
      new RecentlyUsed<>((fact, known) -> known.bytes() + weight(fact));

  public CachedGraph(FactSource source, LongSupplier budgetBytes, Limits limits) {
    this.limits = limits;
    this.source = source;
    this.budgetBytes = budgetBytes;
  }

  @Override
  public @Nullable StoredObject object(ObjectKey key) {
    return known(key).object();
  }

  @Override
  public Set<String> members(Group group) {
    Known known = known(group);
    if (known.equals(TOO_LARGE)) {
      throw limits.exceeded(
          Limit.CHANGED_ROWS, "the number of related objects that the mutation reaches");
    }
    return known.members();
  }

  @Override
  public void scan(Group group, Consumer<String> action) {
    Known known = known(group);
    if (known.equals(TOO_LARGE)) {
      source.members(List.of(group), (same, id) -> action.accept(id));
    } else {
      known.members().forEach(action);
    }
  }

  @Override
  public void preload(Collection<? extends Fact> wanted) {
    Set<ObjectKey> keys = new LinkedHashSet<>();
    Map<Group, Set<String>> groups = new LinkedHashMap<>();
    for (Fact fact : wanted) {
      if (facts.get(fact) != null) {
        continue;
      }
      if (fact instanceof Group group) {
        groups.put(group, new HashSet<>());
      } else {
        keys.add((ObjectKey) fact);
      }
    }
    if (keys.isEmpty() && groups.isEmpty()) {
      return;
    }
    facts.trim(budgetBytes.getAsLong());
    if (!keys.isEmpty()) {
      loadObjects(keys);
    }
    if (!groups.isEmpty()) {
      loadGroups(groups);
    }
  }

  /**
   * Takes in a layer that storage now holds. Facts read since its commit take it twice unharmed.
   */
  public void absorb(Layer committed) {
    committed.changes().forEach(change -> remember(change.key(), change.after()));
    committed
        .groupChanges()
        .forEach(
            (group, moves) -> {
              Known known = facts.get(group);
              if (TOO_LARGE.equals(known)) {
                facts.remove(group);
              } else if (known != null) {
                remember(
                    group,
                    Layer.moved(
                        known.members().isEmpty() ? new HashSet<>(2) : known.members(), moves));
              }
            });
    facts.trim(budgetBytes.getAsLong());
  }

  private Known known(Fact fact) {
    Known known = facts.get(fact);
    if (known == null) {
      preload(List.of(fact));
      known = facts.get(fact);
    }
    return requireNonNull(known);
  }

  /** Stops at the budget, since the rest would push out what was just loaded. */
  private void loadObjects(Set<ObjectKey> keys) {
    long ceiling = facts.bytes() + budgetBytes.getAsLong() / 2;
    source.objects(
        List.copyOf(keys),
        object -> {
          keys.remove(object.key());
          remember(object.key(), object);
          return facts.bytes() <= ceiling;
        });
    if (facts.bytes() <= ceiling) {
      keys.forEach(missing -> facts.put(missing, NOTHING));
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
    facts.put(key, object == null ? NOTHING : new Known(object, Set.of(), 32 + object.weight()));
  }

  private void remember(Group group, Set<String> members) {
    facts.put(
        group,
        members.isEmpty()
            ? NOTHING
            : members.size() > limits.get(Limit.CHANGED_ROWS)
                ? TOO_LARGE
                : new Known(null, members, 2 * KEY_BYTES + (long) MEMBER_BYTES * members.size()));
  }

  private static long weight(Fact fact) {
    return fact instanceof Group.Holders holders
        ? holders.values().stream().mapToLong(Values::weight).sum()
        : 0;
  }
}
