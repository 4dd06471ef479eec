package dev.livefetch.internal.request;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.graph.Graph;
import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.limit.CountLimit;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Dependencies;
import dev.livefetch.internal.predicate.Evaluator;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.predicate.SortOrder;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Set;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/**
 * Answers a selection over layers of unsaved changes without writing them. Storage answers for the
 * objects that no change can affect, and the rest are tested in Java. So it does not matter whether
 * a layer that is being committed has reached storage yet.
 */
public final class LayeredQuery {
  private final Selector committed;
  private final Layer top;
  private final String store;
  private final Selection selection;
  private final Evaluator evaluator;
  private final List<Layer> layers = new ArrayList<>();
  private final List<ObjectKey> affected;
  private final Selection unaffected;

  public LayeredQuery(
      Selector committed, Layer top, String store, Selection selection, Evaluator evaluator) {
    this.committed = committed;
    this.top = top;
    this.store = store;
    this.selection = selection;
    this.evaluator = evaluator;
    Dependencies dependencies = Dependencies.of(selection);
    Set<ObjectKey> keys = new LinkedHashSet<>();
    for (Graph graph = top; graph instanceof Layer layer; graph = layer.parent()) {
      layers.add(layer);
      keys.addAll(dependencies.affectedBy(layer, store, top, CountLimit.NONE));
    }
    affected = List.copyOf(keys);
    Set<Object> ids = affected.stream().map(ObjectKey::id).collect(Collectors.toSet());
    unaffected =
        ids.isEmpty()
            ? selection
            : selection.withWhere(
                selection.where().and(new Condition.Not(new Condition.OneOf(Expression.ID, ids))));
  }

  public long count() {
    long[] matches = {0};
    eachAffectedMatch(object -> matches[0]++);
    long all = committed.count(store, unaffected, evaluator.moment()) + matches[0];
    return Math.max(0, Math.min(all, selection.end()) - selection.offset());
  }

  /**
   * Tells {@code onRead} of each object as it arrives, so that it can stop a read that is too
   * large.
   */
  public List<StoredObject> objects(Consumer<StoredObject> onRead) {
    List<StoredObject> matches = firstAffectedMatches(onRead);
    List<StoredObject> rows = new ArrayList<>(matches);
    committed.select(
        store,
        matches.isEmpty() ? unaffected : unaffected.withWindow(0, selection.end()),
        evaluator.moment(),
        object -> {
          onRead.accept(object);
          rows.add(
              layers.stream().anyMatch(layer -> layer.change(object.key()) != null)
                  ? requireNonNull(top.object(object.key()))
                  : object);
        });
    return matches.isEmpty() ? rows : window(selection, rows, evaluator);
  }

  /** Holds no more of them than the window can show. */
  private List<StoredObject> firstAffectedMatches(Consumer<StoredObject> onRead) {
    List<Expression> values = selection.sortValues();
    NavigableMap<byte[], StoredObject> first = new TreeMap<>(Arrays::compareUnsigned);
    eachAffectedMatch(
        object -> {
          first.put(
              SortOrder.key(selection.sort(), evaluator.values(values, object), object.id()),
              object);
          if (first.size() > selection.end()) {
            first.pollLastEntry();
          } else {
            onRead.accept(object);
          }
        });
    return List.copyOf(first.values());
  }

  private void eachAffectedMatch(Consumer<StoredObject> action) {
    top.visit(
        affected,
        object -> {
          if (evaluator.selects(selection, object)) {
            action.accept(object);
          }
        });
  }

  /** Sorts matching objects and cuts the window out. */
  public static List<StoredObject> window(
      Selection selection, List<StoredObject> matches, Evaluator evaluator) {
    List<Expression> values = selection.sortValues();
    SortedMap<byte[], StoredObject> sorted = new TreeMap<>(Arrays::compareUnsigned);
    matches.forEach(
        object ->
            sorted.put(
                SortOrder.key(selection.sort(), evaluator.values(values, object), object.id()),
                object));
    return sorted.values().stream().limit(selection.end()).skip(selection.offset()).toList();
  }
}
