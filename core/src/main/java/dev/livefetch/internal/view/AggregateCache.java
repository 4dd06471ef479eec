package dev.livefetch.internal.view;

import static java.util.Objects.requireNonNull;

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
import dev.livefetch.internal.predicate.Dependencies;
import dev.livefetch.internal.predicate.Evaluator;
import dev.livefetch.internal.predicate.Expression.Aggregate;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.predicate.Term;
import dev.livefetch.internal.value.Values;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the aggregates of views up to date by difference, so that one more member does not count
 * the rest again. Only aggregates that read nothing outside their members can be kept.
 */
final class AggregateCache {
  private static final int ACCUMULATOR_BYTES = 260;

  /** Compared by identity, since hashing an aggregate walks all of it. */
  private static final class CachedAggregate {
    final Aggregate aggregate;
    final Dependencies dependencies;

    CachedAggregate(Aggregate aggregate) {
      this.aggregate = aggregate;
      this.dependencies =
          Dependencies.of(
              aggregate.many().target(),
              aggregate.scope(),
              List.of(aggregate.filter(), aggregate.element()));
    }
  }

  private record Key(CachedAggregate cached, Group.Side side) {}

  private final IdentityHashMap<Aggregate, CachedAggregate> byAggregate = new IdentityHashMap<>();
  private final Map<Aggregate, CachedAggregate> distinct = new LinkedHashMap<>();
  private final LruCache<Key, Accumulator> known =
      new LruCache<>((key, accumulator) -> ACCUMULATOR_BYTES + Values.weight(accumulator.result()));

  AggregateCache(Collection<View> views) {
    views.stream()
        .flatMap(view -> view.terms().stream())
        .flatMap(Term::flatten)
        .forEach(
            term -> {
              if (term instanceof Aggregate aggregate && aggregate.isSelfContained()) {
                byAggregate.put(
                    aggregate, distinct.computeIfAbsent(aggregate, CachedAggregate::new));
              }
            });
  }

  long bytes() {
    return known.bytes();
  }

  void trim(long budgetBytes) {
    known.trim(budgetBytes);
  }

  /**
   * Evaluates before and after one mutation. The cache stays as before it until {@link #commit()}.
   */
  final class Delta {
    final Evaluator before;
    final Evaluator after;
    private final Layer changes;
    private final String store;
    private final CountLimit rowLimit;
    private final MemoryMeter memory;
    private final Map<CachedAggregate, Map<Group.Side, Set<String>>> touched = new HashMap<>();
    private final Map<Key, Accumulator> updated = new HashMap<>();

    Delta(Layer changes, String store, WorkBudget meter, CountLimit rowLimit) {
      this.memory = meter.memory();
      this.rowLimit = rowLimit;
      this.changes = changes;
      this.store = store;
      this.before =
          new Evaluator(
              changes.parent(),
              Moment.EPOCH,
              WorkMeter.NONE,
              (aggregate, side) -> lookUp(aggregate, side, this::accumulatorBefore));
      this.after =
          new Evaluator(
              changes,
              Moment.EPOCH,
              meter,
              (aggregate, side) -> lookUp(aggregate, side, this::accumulatorAfter));
    }

    /** Call while the parent of the changes still lacks them. */
    void commit() {
      for (CachedAggregate cached : distinct.values()) {
        for (Group.Side side : touched(cached).keySet()) {
          if (known.get(new Key(cached, side)) != null) {
            accumulatorAfter(new Key(cached, side));
          }
        }
      }
      // Working out one aggregate can read another as it was before, so all touched ones go first.
      touched.forEach(
          (cached, sides) -> sides.keySet().forEach(side -> known.remove(new Key(cached, side))));
      updated.forEach(known::put);
    }

    private @Nullable Accumulator lookUp(
        Aggregate aggregate, Group.Side side, Function<Key, Accumulator> source) {
      CachedAggregate cached = byAggregate.get(aggregate);
      return cached == null ? null : source.apply(new Key(cached, side));
    }

    private Accumulator accumulatorBefore(Key key) {
      Accumulator accumulator = known.get(key);
      if (accumulator == null) {
        Change owner = changes.change(key.side().owner());
        accumulator =
            owner != null && owner.before() == null
                ? new Accumulator(key.cached().aggregate)
                : before.accumulate(key.cached().aggregate, key.side());
        known.put(key, accumulator);
        memory.hold(ACCUMULATOR_BYTES);
      }
      return accumulator;
    }

    private Accumulator accumulatorAfter(Key key) {
      Set<String> members = touched(key.cached()).get(key.side());
      Accumulator accumulator = members == null ? accumulatorBefore(key) : updated.get(key);
      if (accumulator == null) {
        accumulator = byDifference(key, requireNonNull(members));
        updated.put(key, accumulator);
        memory.hold(ACCUMULATOR_BYTES);
      }
      return accumulator;
    }

    private Accumulator byDifference(Key key, Set<String> members) {
      Aggregate aggregate = key.cached().aggregate;
      Map<String, Boolean> moves = changes.groupChanges().getOrDefault(key.side(), Map.of());
      Accumulator accumulator = accumulatorBefore(key).copy();
      List<Object> gone = new ArrayList<>();
      for (String id : members) {
        ObjectKey member = new ObjectKey(store, aggregate.many().target().root(), id);
        Boolean joined = moves.get(id);
        Object was =
            joined != null && joined ? null : before.contribution(aggregate, stateBefore(member));
        Object is =
            joined != null && !joined
                ? null
                : after.contribution(aggregate, requireNonNull(changes.object(member)));
        if (!Values.same(was, is)) {
          Optional.ofNullable(is).ifPresent(accumulator::add);
          Optional.ofNullable(was).ifPresent(gone::add);
        }
      }
      return gone.stream().allMatch(accumulator::remove)
          ? accumulator
          : after.accumulate(aggregate, key.side());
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
                List.copyOf(cached.dependencies.affectedBy(changes, store, changes, rowLimit)),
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
