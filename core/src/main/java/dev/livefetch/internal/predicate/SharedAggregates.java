package dev.livefetch.internal.predicate;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.LruCache;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.predicate.Expression.Aggregate;
import java.util.IdentityHashMap;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The latest values of the aggregates that many objects ask for. */
final class SharedAggregates implements Evaluator.Shortcuts {
  private static final int BYTES = 2 << 20;

  /** By identity, since hashing an aggregate walks all of it. Empty for one that is not shared. */
  private final IdentityHashMap<Aggregate, Optional<LruCache<Group.Side, Accumulator>>> known =
      new IdentityHashMap<>(2);

  private @Nullable Evaluator evaluator;

  void computeWith(Evaluator user) {
    evaluator = user;
  }

  @Override
  public @Nullable Accumulator accumulate(
      Aggregate aggregate, Group.Side members, StoredObject[] scopes) {
    LruCache<Group.Side, Accumulator> values =
        known.computeIfAbsent(aggregate, SharedAggregates::newCache).orElse(null);
    if (values == null) {
      return null;
    }
    Accumulator value = values.get(members);
    if (value == null) {
      value = requireNonNull(evaluator).accumulate(aggregate, members, scopes);
      values.trim(BYTES / known.size());
      values.put(members, value);
    }
    return value;
  }

  private static Optional<LruCache<Group.Side, Accumulator>> newCache(Aggregate aggregate) {
    return aggregate.isShared()
        ? Optional.of(new LruCache<>((side, value) -> 200 + value.weight()))
        : Optional.empty();
  }
}
