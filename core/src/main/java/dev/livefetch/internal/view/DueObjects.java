package dev.livefetch.internal.view;

import dev.livefetch.internal.graph.Graph;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.predicate.TimeTest;
import dev.livefetch.internal.request.Selector;
import dev.livefetch.internal.text.Unicode;
import dev.livefetch.internal.value.ValueType;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;

/**
 * The first objects, by id, for which the clock changes between two times. They are read a few
 * steps ahead, which holds because no mutation comes between a store's steps.
 */
final class DueObjects {
  private final String store;
  private final int capacity;
  private final String afterId;
  private final NavigableMap<String, List<ObjectKey>> byId = new TreeMap<>(Unicode::compare);
  private boolean complete = true;

  /** Holds up to that many ids after the one given. */
  DueObjects(String store, String afterId, int capacity) {
    this.store = store;
    this.afterId = afterId;
    this.capacity = capacity;
  }

  /**
   * A time of a related object is looked up there, and the relationships are walked back. Given a
   * join, PostgreSQL takes a narrow range of new times for empty, and then reads it for every row.
   */
  void add(TimeTest test, Instant earlier, Instant later, Selector committed, Graph graph) {
    TimeTest source = test.atItsSource();
    Condition changing = source.changing(earlier, later);
    if (changing == null) {
      return;
    }
    Moment any = Moment.of(later);
    if (test.hops().isEmpty()) {
      Condition unvisited =
          new Condition.Compare(
              Condition.Relation.GREATER,
              Expression.ID,
              new Expression.Constant(afterId, ValueType.STRING));
      Condition where = afterId.isEmpty() ? changing : changing.and(unvisited);
      committed.select(
          store,
          test.selecting(where, List.of(), capacity + 1L),
          any,
          object -> keep(object.key()));
    } else {
      new Referrers(graph)
          .find(
              test.hops(),
              owners ->
                  committed.select(
                      store,
                      source.selecting(changing, List.of(), 0),
                      any,
                      object -> owners.accept(object.key())),
              this::keep);
    }
  }

  /** Whether it can give a step of that size, or all that is left. */
  boolean canGive(int limit) {
    return complete || byId.size() >= limit;
  }

  /** Whether it was given no more than it can hold. */
  boolean isComplete() {
    return complete;
  }

  boolean isExhausted() {
    return complete && byId.isEmpty();
  }

  /** Removes the objects of the first ids. */
  List<ObjectKey> take(int limit) {
    List<ObjectKey> taken = new ArrayList<>();
    for (int i = 0; i < limit && !byId.isEmpty(); i++) {
      taken.addAll(byId.pollFirstEntry().getValue());
    }
    return taken;
  }

  void keep(ObjectKey key) {
    if (Unicode.compare(key.id(), afterId) > 0) {
      List<ObjectKey> same = byId.computeIfAbsent(key.id(), id -> new ArrayList<>(1));
      if (!same.contains(key)) {
        same.add(key);
      }
      if (byId.size() > capacity) {
        byId.pollLastEntry();
        complete = false;
      }
    }
  }
}
