package dev.livefetch.internal.context;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.model.Relationship;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/**
 * Deletes objects by the model's delete rules. It works level by level, so no chain is too long.
 */
final class Deletions {
  /** A surviving object lost its tie to a deleted one, through the deleted one's relationship. */
  record Loss(StoredObject deleted, Relationship relationship, ObjectKey survivor, int operation) {}

  private final Draft draft;
  private final Layer layer;
  private final Limits limits;
  private final List<Loss> losses = new ArrayList<>();

  private final Set<ObjectKey> touched = new LinkedHashSet<>();

  Deletions(Draft draft, Limits limits) {
    this.draft = draft;
    this.layer = draft.layer();
    this.limits = limits;
  }

  /** The losses that are faults unless the mutation mends them before it ends. */
  List<Loss> losses() {
    return losses;
  }

  /** The objects that were deleted or untied. Later operations may have written them back. */
  Set<ObjectKey> touched() {
    return touched;
  }

  void delete(List<StoredObject> objects) {
    Map<ObjectKey, StoredObject> doomed = new LinkedHashMap<>();
    objects.forEach(object -> doomed.put(object.key(), object));
    long[] bytes = {0};
    for (List<StoredObject> level = objects; !level.isEmpty(); ) {
      layer.preload(level.stream().flatMap(Deletions::sides).toList());
      Set<ObjectKey> reached = new LinkedHashSet<>();
      for (StoredObject object : level) {
        for (Relationship relationship : object.entity().relationships()) {
          if (relationship.onDelete() == Relationship.DeleteRule.CASCADE) {
            related(object, relationship).stream()
                .filter(key -> !doomed.containsKey(key))
                .forEach(reached::add);
            limits.check(
                Limit.CHANGED_OBJECTS,
                doomed.size() + reached.size(),
                "the number of objects that the mutation deletes");
          }
        }
      }
      List<StoredObject> next = new ArrayList<>();
      layer.visit(
          List.copyOf(reached),
          object -> {
            bytes[0] += object.weight();
            limits.check(
                Limit.CHANGED_BYTES, bytes[0], "the size of the objects that the mutation deletes");
            doomed.put(object.key(), object);
            next.add(object);
          });
      level = next;
    }
    // Every tie is read before any object goes, so the order of deleting does not matter.
    List<Loss> ties = new ArrayList<>();
    doomed.values().forEach(object -> untie(object, doomed.keySet(), ties));
    doomed.forEach((key, object) -> draft.write(key, object, null));
    layer.preload(ties.stream().map(Loss::survivor).toList());
    ties.forEach(this::nullify);
    touched.addAll(doomed.keySet());
    ties.forEach(tie -> touched.add(tie.survivor()));
  }

  private void untie(StoredObject object, Set<ObjectKey> doomed, List<Loss> ties) {
    for (Relationship relationship : object.entity().relationships()) {
      boolean matters =
          relationship.onDelete() == Relationship.DeleteRule.DENY || !relationship.inverse().many();
      for (ObjectKey other :
          matters || relationship.many() ? related(object, relationship) : List.<ObjectKey>of()) {
        if (relationship.manyToMany()) {
          Group.Link link = Group.Link.of(object.store(), relationship, object.id(), other.id());
          // A link from an object to itself is met from both sides, and cut once.
          if (!other.equals(object.key()) || !layer.members(link).isEmpty()) {
            draft.setLink(link, false);
          }
        }
        if (matters && !doomed.contains(other)) {
          ties.add(new Loss(object, relationship, other, draft.operation()));
        }
      }
    }
  }

  private void nullify(Loss loss) {
    Relationship inverse = loss.relationship().inverse();
    StoredObject survivor = layer.object(loss.survivor());
    if (survivor == null || !survivor.entity().isA(inverse.owner())) {
      return;
    }
    if (!inverse.many()) {
      draft.write(survivor.key(), survivor, survivor.with(inverse, null));
    }
    if (!inverse.optional() || loss.relationship().onDelete() == Relationship.DeleteRule.DENY) {
      losses.add(loss);
      draft.onUndo(() -> losses.remove(losses.size() - 1));
    }
  }

  /** In order of id, so that events come out the same whatever is cached. */
  private List<ObjectKey> related(StoredObject object, Relationship relationship) {
    return layer.related(object, relationship).stream()
        .sorted()
        .map(id -> new ObjectKey(object.store(), relationship.target().root(), id))
        .toList();
  }

  private static Stream<Group.Side> sides(StoredObject object) {
    return object.entity().relationships().stream()
        .filter(Relationship::many)
        .map(many -> new Group.Side(object.store(), many, object.id()));
  }
}
