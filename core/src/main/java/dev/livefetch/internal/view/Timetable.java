package dev.livefetch.internal.view;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.graph.Graph;
import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.limit.CountLimit;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Dependencies;
import dev.livefetch.internal.predicate.Evaluator;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.predicate.TimeTest;
import dev.livefetch.internal.request.Selector;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Knows when the clock changes a store's views, and for which objects. A store is <em>due</em> at
 * the first moment at which any {@link TimeTest} changes for any object. Until then its views read
 * the same at every time, so time passes at no cost.
 */
public final class Timetable {
  private static final int STEPS_AHEAD = 10;

  /** A store in which more objects fall due is worth queries of its own. */
  private static final int FEW_OBJECTS = 32;

  /**
   * All that time changes in one store.
   *
   * @param due when the store is due afterwards, or null for never
   */
  public record TimeDelta(List<ObjectKey> passed, @Nullable Instant due) {}

  /** What the next steps of a store will pass. */
  private record Ahead(String store, Moment from, DueObjects objects) {}

  /** Each test, with what its key reads. */
  private final Map<TimeTest, Dependencies> tests = new LinkedHashMap<>();

  private final Selector committed;
  private @Nullable Ahead ahead;

  /** The selector must hold every object as the graphs that are given do. */
  public Timetable(List<View> views, Selector committed) {
    this.committed = committed;
    for (TimeTest test : views.stream().flatMap(view -> view.timeTests().stream()).toList()) {
      tests.put(test, Dependencies.of(test.entity(), 0, Stream.ofNullable(test.key()).toList()));
    }
  }

  /** Whether no view reads the clock. */
  public boolean isEmpty() {
    return tests.isEmpty();
  }

  /**
   * Lets time pass for up to {@code limit} of the objects that it changes, in the order of their
   * ids. A partial moment is carried on to its own time first.
   */
  public StoreChange step(String store, Graph graph, Moment from, Instant now, int limit) {
    Instant earlier = requireNonNullElse(from.earlier(), from.time());
    Instant later = from.isPartial() ? from.time() : now;
    DueObjects due =
        ahead != null
                && ahead.store().equals(store)
                && ahead.from().equals(from)
                && ahead.objects().canGive(limit)
            ? ahead.objects()
            : null;
    if (due == null) {
      due = new DueObjects(store, from.lastId(), STEPS_AHEAD * limit);
      for (TimeTest test : tests.keySet()) {
        due.add(test, earlier, later, committed, graph);
      }
    }
    List<ObjectKey> passed = due.take(limit);
    Moment to =
        due.isExhausted()
            ? Moment.of(later)
            : new Moment(later, earlier, passed.get(passed.size() - 1).id());
    ahead = to.isPartial() ? new Ahead(store, to, due) : null;
    return new StoreChange(store, new Layer(graph), passed, from, to);
  }

  /**
   * Finds what time changes in many stores, with queries for all of them together. It leaves out
   * those in which that is more than a few objects.
   *
   * @param earlier for each store, a whole moment before {@code now} at which its views are current
   */
  public Map<String, TimeDelta> smallDeltas(Map<String, Moment> earlier, Instant now, Graph graph) {
    Map<String, DueObjects> found = new HashMap<>();
    earlier.keySet().forEach(store -> found.put(store, new DueObjects(store, "", FEW_OBJECTS)));
    earlier.keySet().stream()
        .collect(Collectors.groupingBy(store -> requireNonNull(earlier.get(store)).time()))
        .forEach(
            (from, stores) ->
                tests.keySet().forEach(test -> findFew(test, stores, from, now, graph, found)));
    found.values().removeIf(objects -> !objects.isComplete());
    Map<String, Instant> dues = dues(List.copyOf(found.keySet()), graph, Moment.of(now));
    Map<String, TimeDelta> deltas = new HashMap<>();
    found.forEach(
        (store, objects) ->
            deltas.put(store, new TimeDelta(objects.take(FEW_OBJECTS), dues.get(store))));
    graph.preload(deltas.values().stream().flatMap(each -> each.passed().stream()).toList());
    return deltas;
  }

  /** When the store is next due, or null for never. It takes one query for each test. */
  public @Nullable Instant due(String store, Graph graph, Moment now) {
    return dues(List.of(store), graph, now).get(store);
  }

  /** Adds to what is found in each store, or removes a store that has too many at the source. */
  private void findFew(
      TimeTest test,
      List<String> stores,
      Instant from,
      Instant now,
      Graph graph,
      Map<String, DueObjects> found) {
    TimeTest source = test.atItsSource();
    Condition changing = source.changing(from, now);
    List<String> small = stores.stream().filter(found::containsKey).toList();
    if (changing == null || small.isEmpty()) {
      return;
    }
    Map<String, List<ObjectKey>> ends = new HashMap<>();
    committed.selectEach(
        small,
        source.soonest(changing, FEW_OBJECTS + 1),
        Moment.of(now),
        end -> ends.computeIfAbsent(end.store(), store -> new ArrayList<>()).add(end.key()));
    ends.forEach(
        (store, keys) -> {
          if (keys.size() > FEW_OBJECTS) {
            found.remove(store);
          }
        });
    ends.keySet().retainAll(found.keySet());
    List<ObjectKey> all = ends.values().stream().flatMap(List::stream).toList();
    graph.preload(all);
    new Referrers(graph)
        .find(test.hops(), all::forEach, key -> requireNonNull(found.get(key.store())).keep(key));
  }

  /** Leaves out the stores that are never due. */
  private Map<String, Instant> dues(List<String> stores, Graph graph, Moment now) {
    Map<String, Instant> dues = new HashMap<>();
    if (stores.isEmpty()) {
      return dues;
    }
    Evaluator evaluator = new Evaluator(graph, now, WorkMeter.NONE);
    for (TimeTest test : tests.keySet().stream().map(TimeTest::atItsSource).distinct().toList()) {
      committed.selectEach(
          stores,
          test.next(now.time()),
          now,
          first -> dues.compute(first.store(), (store, due) -> test.due(first, evaluator, due)));
    }
    return dues;
  }

  /**
   * Brings the moment forward for the objects that a mutation touched. It takes no query of its
   * own.
   */
  @Nullable Instant dueAfter(
      StoreChange change, Evaluator after, @Nullable Instant before, CountLimit limit) {
    @Nullable Instant[] due = {before};
    tests.forEach(
        (test, dependencies) ->
            change
                .objects()
                .visit(
                    List.copyOf(change.affects(dependencies, limit)),
                    object ->
                        due[0] =
                            object.entity().isA(test.entity())
                                ? test.due(object, after, due[0])
                                : due[0]));
    return due[0];
  }

  /** The expressions that {@link #dueAfter} evaluates. */
  List<Expression> keys() {
    return tests.keySet().stream().map(TimeTest::key).filter(Objects::nonNull).toList();
  }
}
