package dev.livefetch.internal.view;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElseGet;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.Change;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.graph.LruCache;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.limit.CountLimit;
import dev.livefetch.internal.limit.MemoryMeter;
import dev.livefetch.internal.limit.WorkBudget;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.predicate.Accumulator;
import dev.livefetch.internal.predicate.Evaluator;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Expression.Aggregate;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.predicate.Term;
import dev.livefetch.internal.request.LayeredQuery;
import dev.livefetch.internal.request.Selector;
import dev.livefetch.internal.value.Values;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the aggregates of views up to date by difference, so that one more member does not count
 * the rest again. One that also reads its owner is kept for each combination of the values that it
 * reads there.
 */
final class AggregateCache {
  private static final int ACCUMULATOR_BYTES = 300;
  private static final StoredObject[] NO_SCOPES = {};

  /**
   * Members are read to find the first ones in an order, up to this share of {@code
   * changed-objects}. More are left to an index.
   */
  private static final int FEW_MEMBERS_IN_LIMIT = 200;

  private record Key(CachedAggregate cached, Group.Side side) {}

  /** The results for one set of members, by the values outside them. */
  private static final class Results {
    private Map<List<@Nullable Object>, Accumulator> byOuterValues = Map.of();
    private long bytes;

    /** Takes values that it lacks, and returns the bytes that were added. */
    long put(List<@Nullable Object> outer, Accumulator accumulator) {
      if (byOuterValues.isEmpty()) {
        byOuterValues = Map.of(outer, accumulator);
      } else {
        byOuterValues = byOuterValues.size() == 1 ? new HashMap<>(byOuterValues) : byOuterValues;
        byOuterValues.put(outer, accumulator);
      }
      long added =
          ACCUMULATOR_BYTES + accumulator.weight() + outer.stream().mapToLong(Values::weight).sum();
      bytes += added;
      return added;
    }
  }

  private final Selector committed;
  private final int fewMembers;
  private final IdentityHashMap<Aggregate, CachedAggregate> byAggregate = new IdentityHashMap<>();
  private final Map<Aggregate, CachedAggregate> distinct = new LinkedHashMap<>();
  private final LruCache<Key, Results> known = new LruCache<>((key, results) -> results.bytes);

  AggregateCache(List<? extends Term> terms, Selector committed, Limits limits) {
    this.fewMembers = limits.get(Limit.CHANGED_OBJECTS) / FEW_MEMBERS_IN_LIMIT;
    this.committed = committed;
    for (Term term : terms.stream().flatMap(Term::flatten).toList()) {
      if (term instanceof Aggregate aggregate) {
        byAggregate.put(aggregate, distinct.computeIfAbsent(aggregate, CachedAggregate::of));
      }
    }
  }

  long bytes() {
    return known.bytes();
  }

  void trim(long budgetBytes) {
    known.trim(budgetBytes);
  }

  /** Evaluates before and after one step. The cache stays as before it until {@link #commit()}. */
  final class Delta {
    final Evaluator before;
    final Evaluator after;
    private final StoreChange step;
    private final Layer changes;
    private final String store;
    private final CountLimit rowLimit;
    private final MemoryMeter memory;
    private final Map<CachedAggregate, Map<Group.Side, Set<String>>> touched = new HashMap<>();
    private final Map<Key, Results> updated = new HashMap<>();

    Delta(StoreChange change, WorkBudget meter, CountLimit rowLimit) {
      this.memory = meter.memory();
      this.rowLimit = rowLimit;
      this.step = change;
      this.changes = change.objects();
      this.store = change.store();
      this.before =
          new Evaluator(
              changes.parent(),
              change.before(),
              WorkMeter.NONE,
              lookingUp(this::accumulatorBefore));
      this.after = new Evaluator(changes, change.after(), meter, lookingUp(this::accumulatorAfter));
    }

    /** Call while the parent of the changes still lacks them. */
    void commit() {
      for (CachedAggregate cached : distinct.values()) {
        touched(cached)
            .forEach(
                (side, members) -> {
                  Key key = new Key(cached, side);
                  if (cached.outerValues.isEmpty()
                      && known.get(key) != null
                      && !updated.containsKey(key)) {
                    Optional.ofNullable(byDifference(key, members, NO_SCOPES, NO_SCOPES))
                        .ifPresent(accumulator -> update(key, List.of(), accumulator));
                  }
                });
      }
      // Working out one aggregate can read another as it was before, so all touched ones go first.
      touched.forEach(
          (cached, sides) -> sides.keySet().forEach(side -> known.remove(new Key(cached, side))));
      updated.forEach(known::put);
    }

    private Evaluator.Shortcuts lookingUp(BiFunction<Key, StoredObject[], Accumulator> source) {
      return (aggregate, side, scopes) -> {
        CachedAggregate cached = byAggregate.get(aggregate);
        return cached == null ? null : source.apply(new Key(cached, side), scopes);
      };
    }

    private Accumulator accumulatorBefore(Key key, StoredObject[] scopes) {
      return remembered(
          key,
          outerValues(key, before, scopes),
          () -> {
            Change owner = changes.change(key.side().owner());
            return owner != null && owner.before() == null
                ? Accumulator.of(key.cached().aggregate)
                : count(key, before, scopes);
          });
    }

    private Accumulator accumulatorAfter(Key key, StoredObject[] scopes) {
      List<@Nullable Object> outer = outerValues(key, after, scopes);
      Set<String> members = touched(key.cached()).get(key.side());
      if (members == null) {
        return outer.isEmpty()
            ? accumulatorBefore(key, scopes)
            : remembered(key, outer, () -> count(key, after, scopes));
      }
      Accumulator accumulator = find(updated.get(key), outer);
      if (accumulator == null) {
        StoredObject[] earlier = outer.isEmpty() ? scopes : statesBefore(scopes);
        boolean sameOwner = earlier != null && outerValues(key, before, earlier).equals(outer);
        accumulator =
            sameOwner ? byDifference(key, members, requireNonNull(earlier), scopes) : null;
        accumulator = accumulator != null ? accumulator : count(key, after, scopes);
        update(key, outer, accumulator);
      }
      return accumulator;
    }

    /** For a result that holds for the members as they were before. */
    private Accumulator remembered(
        Key key, List<@Nullable Object> outer, Supplier<Accumulator> counter) {
      Accumulator accumulator = find(known.get(key), outer);
      if (accumulator == null) {
        accumulator = counter.get();
        Results results = requireNonNullElseGet(known.remove(key), Results::new);
        long added = results.put(outer, accumulator);
        known.put(key, results);
        memory.hold(added);
      }
      return accumulator;
    }

    private void update(Key key, List<@Nullable Object> outer, Accumulator accumulator) {
      memory.hold(updated.computeIfAbsent(key, unused -> new Results()).put(outer, accumulator));
    }

    private static @Nullable Accumulator find(
        @Nullable Results results, List<@Nullable Object> outer) {
      return results == null ? null : results.byOuterValues.get(outer);
    }

    private static List<@Nullable Object> outerValues(
        Key key, Evaluator evaluator, StoredObject[] scopes) {
      List<Expression> outer = key.cached().outerValues;
      return outer.isEmpty() ? List.of() : Arrays.asList(evaluator.values(outer, scopes));
    }

    private Accumulator count(Key key, Evaluator evaluator, StoredObject[] scopes) {
      Aggregate aggregate = key.cached().aggregate;
      Accumulator accumulator = Accumulator.of(aggregate);
      Selection first = aggregate.deciding(key.side().id());
      if (first == null || !evaluator.graph().hasMoreThan(fewMembers, key.side())) {
        return evaluator.accumulate(aggregate, key.side(), scopes);
      }
      for (StoredObject child :
          new LayeredQuery(committed, (Layer) evaluator.graph(), store, first, evaluator)
              .objects(object -> {})) {
        Optional.ofNullable(evaluator.contribution(aggregate, child, scopes))
            .ifPresent(accumulator::add);
      }
      return accumulator;
    }

    /** Returns null if the members must be read again. */
    private @Nullable Accumulator byDifference(
        Key key, Set<String> members, StoredObject[] scopesBefore, StoredObject[] scopesAfter) {
      Aggregate aggregate = key.cached().aggregate;
      Map<String, Boolean> moves = changes.groupChanges().getOrDefault(key.side(), Map.of());
      Accumulator accumulator = accumulatorBefore(key, scopesBefore).copy();
      List<Object> gone = new ArrayList<>();
      for (String id : members) {
        ObjectKey member = new ObjectKey(store, aggregate.many().target().root(), id);
        Boolean joined = moves.get(id);
        Object was =
            joined != null && joined
                ? null
                : before.contribution(aggregate, stateBefore(member), scopesBefore);
        Object is =
            joined != null && !joined
                ? null
                : after.contribution(
                    aggregate, requireNonNull(changes.object(member)), scopesAfter);
        if (!Values.same(was, is)) {
          Optional.ofNullable(is).ifPresent(accumulator::add);
          Optional.ofNullable(was).ifPresent(gone::add);
        }
      }
      return gone.stream().allMatch(accumulator::remove) ? accumulator : null;
    }

    /** Returns null if one of the objects is new, or of another entity. */
    private StoredObject @Nullable [] statesBefore(StoredObject[] scopes) {
      StoredObject[] earlier = scopes.clone();
      for (int i = 0; i < scopes.length; i++) {
        Change change = scopes[i] == null ? null : changes.change(scopes[i].key());
        if (change != null
            && (change.before() == null || change.before().entity() != scopes[i].entity())) {
          return null;
        } else if (change != null) {
          earlier[i] = requireNonNull(change.before());
        }
      }
      return earlier;
    }

    /** A change holds it, and a large mutation pushes its own objects out of the cache. */
    private StoredObject stateBefore(ObjectKey member) {
      Change change = changes.change(member);
      return requireNonNull(change == null ? changes.parent().object(member) : change.before());
    }

    /** For each owner, the members that joined, left, or may count differently. */
    private Map<Group.Side, Set<String>> touched(CachedAggregate cached) {
      return touched.computeIfAbsent(
          cached,
          unused -> {
            Relationship many = cached.aggregate.many();
            Map<Group.Side, Set<String>> sides = new HashMap<>();
            changes
                .changedSides(store, many)
                .forEach(
                    side ->
                        sides.put(
                            side,
                            new HashSet<>(
                                requireNonNull(changes.groupChanges().get(side)).keySet())));
            changes.visit(
                List.copyOf(step.affects(cached.dependencies, rowLimit)),
                member -> {
                  if (member.entity().isA(many.target())) {
                    changes
                        .related(member, many.inverse())
                        .forEach(
                            owner ->
                                sides
                                    .computeIfAbsent(
                                        new Group.Side(store, many, owner), side -> new HashSet<>())
                                    .add(member.id()));
                  }
                });
            return sides;
          });
    }
  }
}
