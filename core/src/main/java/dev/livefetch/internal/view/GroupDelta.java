package dev.livefetch.internal.view;

import dev.livefetch.internal.graph.Change;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.predicate.Evaluator;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds what one mutation does to the groups of one aggregation. */
record GroupDelta(
    View view, Aggregation aggregation, ViewDelta delta, AggregateCache.Delta evaluators) {
  void add() {
    delta.eachAffected(aggregation.dependencies, this::addMember);
    for (int i = 0; i < aggregation.followed.size(); i++) {
      int place = i;
      delta.eachAffected(
          aggregation.followed.get(i).dependencies(), change -> addShown(place, change));
    }
  }

  /** The objects that a group with those keys shows values of. */
  static Stream<ObjectKey> keyObjects(
      Aggregation aggregation, String store, @Nullable Object[] keys) {
    return aggregation.followed.stream()
        .map(followed -> keyObject(followed, store, keys))
        .filter(Objects::nonNull);
  }

  /** What a group with those keys shows of each. */
  static List<@Nullable Object[]> followed(
      Aggregation aggregation, String store, @Nullable Object[] keys, Evaluator evaluator) {
    List<@Nullable Object[]> all = new ArrayList<>(aggregation.followed.size());
    for (Aggregation.Followed followed : aggregation.followed) {
      ObjectKey key = keyObject(followed, store, keys);
      StoredObject object = key == null ? null : evaluator.graph().object(key);
      all.add(
          object == null
              ? new Object[followed.values().size()]
              : evaluator.values(followed.values(), object));
    }
    return all;
  }

  private static @Nullable ObjectKey keyObject(
      Aggregation.Followed followed, String store, @Nullable Object[] keys) {
    return keys[followed.key()] instanceof String id
        ? new ObjectKey(store, followed.entity().root(), id)
        : null;
  }

  private void addMember(Change change) {
    @Nullable Object @Nullable [] before = inputs(evaluators.before, change.before());
    @Nullable Object @Nullable [] after = inputs(evaluators.after, change.after());
    if (before == null && after == null) {
      return;
    }
    boolean quiet = Arrays.equals(before, after);
    ViewDelta.Route route =
        delta.route(
            view,
            evaluators,
            before == null ? null : change.before(),
            after == null ? null : change.after(),
            quiet);
    record(
        change.key().id(),
        before,
        route.left(),
        quiet ? route.entered() : Set.of(),
        /* joins= */ false);
    record(
        change.key().id(),
        after,
        route.entered(),
        quiet ? route.left() : Set.of(),
        /* joins= */ true);
  }

  private void record(
      String id,
      @Nullable Object @Nullable [] inputs,
      Set<List<Object>> instances,
      Set<List<Object>> except,
      boolean joins) {
    if (inputs == null || except.containsAll(instances)) {
      return;
    }
    String groupId = aggregation.idOf(inputs, delta.json);
    List<@Nullable Object[]> followed =
        joins ? followed(aggregation, delta.store, inputs, evaluators.after) : List.of();
    long weight =
        groupId.length()
            + ViewDelta.weight(inputs)
            + followed.stream().mapToLong(ViewDelta::weight).sum();
    for (List<Object> values : instances) {
      if (!except.contains(values)) {
        InstanceKey instance = new InstanceKey(view, delta.store, values);
        delta.record(
            new GroupEdit.Member(aggregation, instance, groupId, id, inputs, joins, followed),
            weight);
      }
    }
  }

  /** An object that comes or goes takes its groups' members along, and they tell the groups. */
  private void addShown(int place, Change change) {
    Aggregation.Followed followed = aggregation.followed.get(place);
    StoredObject before = change.before();
    StoredObject after = change.after();
    if (before != null
        && after != null
        && before.entity().isA(followed.entity())
        && after.entity().isA(followed.entity())) {
      @Nullable Object[] values = evaluators.after.values(followed.values(), after);
      if (!Arrays.equals(values, evaluators.before.values(followed.values(), before))) {
        delta.record(
            new GroupEdit.Shown(view, delta.store, place, after.id(), values),
            ViewDelta.weight(values));
      }
    }
  }

  private @Nullable Object @Nullable [] inputs(Evaluator evaluator, @Nullable StoredObject object) {
    return object == null || !evaluator.selects(view.selection(), object)
        ? null
        : evaluator.values(aggregation.inputs(), object);
  }
}
