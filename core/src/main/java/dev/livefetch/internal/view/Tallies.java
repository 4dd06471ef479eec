package dev.livefetch.internal.view;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.graph.Change;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.graph.LruCache;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.predicate.Dependencies;
import dev.livefetch.internal.predicate.Evaluator;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Expression.Aggregate;
import dev.livefetch.internal.predicate.Tally;
import dev.livefetch.internal.predicate.Terms;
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
import java.util.function.LongConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the aggregates of views up to date by difference, so that one more member does not count
 * the rest again. Only aggregates that read nothing outside their members can be kept.
 */
final class Tallies {
  private static final int TALLY_BYTES = 260;

  /** Compared by identity, since hashing an aggregate walks all of it. */
  private static final class Kept {
    final Aggregate aggregate;
    final Dependencies dependencies;

    Kept(Aggregate aggregate) {
      this.aggregate = aggregate;
      this.dependencies =
          Dependencies.of(
              aggregate.many().target(),
              aggregate.scope(),
              false,
              List.of(aggregate.filter(), aggregate.element()));
    }
  }

  private record Key(Kept kept, Group.Side side) {}

  private final IdentityHashMap<Aggregate, Kept> byAggregate = new IdentityHashMap<>();
  private final Map<Aggregate, Kept> distinct = new LinkedHashMap<>();
  private final LruCache<Key, Tally> known =
      new LruCache<>((key, tally) -> TALLY_BYTES + Values.weight(tally.result()));

  Tallies(Collection<View> views) {
    views.stream()
        .flatMap(view -> view.terms().stream())
        .flatMap(Terms::within)
        .forEach(
            term -> {
              if (term instanceof Aggregate aggregate && isSelfContained(aggregate)) {
                byAggregate.put(aggregate, distinct.computeIfAbsent(aggregate, Kept::new));
              }
            });
  }

  long bytes() {
    return known.bytes();
  }

  void trim(long budgetBytes) {
    known.trim(budgetBytes);
  }

  private static boolean isSelfContained(Aggregate aggregate) {
    return Stream.concat(Terms.within(aggregate.filter()), Terms.within(aggregate.element()))
        .noneMatch(
            term ->
                term instanceof Expression.Parameter
                    || (term instanceof Expression.Path path && path.scope() < aggregate.scope()));
  }

  /**
   * Evaluates before and after one mutation. The tallies stay as before it until {@link #commit()}.
   */
  final class Passage {
    final Evaluator before;
    final Evaluator after;
    private final Layer changes;
    private final String store;
    private final LongConsumer checkCount;
    private final Map<Kept, Map<Group.Side, Set<String>>> touched = new HashMap<>();
    private final Map<Key, Tally> updated = new HashMap<>();

    Passage(Layer changes, String store, LongConsumer meter, LongConsumer checkCount) {
      this.checkCount = checkCount;
      this.changes = changes;
      this.store = store;
      this.before =
          new Evaluator(
              changes.parent(),
              steps -> {},
              (aggregate, side) -> lookUp(aggregate, side, this::tallyBefore));
      this.after =
          new Evaluator(
              changes, meter, (aggregate, side) -> lookUp(aggregate, side, this::tallyAfter));
    }

    /** Call while the parent of the changes still lacks them. */
    void commit() {
      for (Kept kept : distinct.values()) {
        for (Group.Side side : touched(kept).keySet()) {
          if (known.get(new Key(kept, side)) != null) {
            tallyAfter(new Key(kept, side));
          }
        }
      }
      // Working out one tally can read another as it was before, so all touched ones go first.
      touched.forEach(
          (kept, sides) -> sides.keySet().forEach(side -> known.remove(new Key(kept, side))));
      updated.forEach(known::put);
    }

    private @Nullable Tally lookUp(
        Aggregate aggregate, Group.Side side, Function<Key, Tally> source) {
      Kept kept = byAggregate.get(aggregate);
      return kept == null ? null : source.apply(new Key(kept, side));
    }

    private Tally tallyBefore(Key key) {
      Tally tally = known.get(key);
      if (tally == null) {
        Change owner = changes.change(key.side().owner());
        tally =
            owner != null && owner.before() == null
                ? new Tally(key.kept().aggregate.reduction())
                : before.tally(key.kept().aggregate, key.side());
        known.put(key, tally);
      }
      return tally;
    }

    private Tally tallyAfter(Key key) {
      Set<String> members = touched(key.kept()).get(key.side());
      Tally tally = members == null ? tallyBefore(key) : updated.get(key);
      if (tally == null) {
        tally = byDifference(key, requireNonNull(members));
        updated.put(key, tally);
      }
      return tally;
    }

    private Tally byDifference(Key key, Set<String> members) {
      Aggregate aggregate = key.kept().aggregate;
      Map<String, Boolean> moves = changes.groupChanges().getOrDefault(key.side(), Map.of());
      Tally tally = tallyBefore(key).copy();
      List<Object> gone = new ArrayList<>();
      for (String id : members) {
        ObjectKey member = new ObjectKey(store, aggregate.many().target().root(), id);
        Boolean joined = moves.get(id);
        Object was =
            joined != null && joined
                ? null
                : before.contribution(aggregate, requireNonNull(changes.parent().object(member)));
        Object is =
            joined != null && !joined
                ? null
                : after.contribution(aggregate, requireNonNull(changes.object(member)));
        if (!Values.same(was, is)) {
          Optional.ofNullable(is).ifPresent(tally::add);
          Optional.ofNullable(was).ifPresent(gone::add);
        }
      }
      return gone.stream().allMatch(tally::remove) ? tally : after.tally(aggregate, key.side());
    }

    /** For each owner, the members that joined, left, or may count differently. */
    private Map<Group.Side, Set<String>> touched(Kept kept) {
      return touched.computeIfAbsent(
          kept,
          unused -> {
            Relationship many = kept.aggregate.many();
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
                List.copyOf(kept.dependencies.affectedBy(changes, store, changes, checkCount)),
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
