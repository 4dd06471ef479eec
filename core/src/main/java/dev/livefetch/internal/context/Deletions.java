package dev.livefetch.internal.context;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Relationship;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * Deletes objects by the model's delete rules. It works level by level, so no chain is too long.
 */
final class Deletions {
  /**
   * A surviving object lost its reference to a deleted one, through the deleted one's relationship.
   */
  record BrokenReference(
      StoredObject deleted, Relationship relationship, ObjectKey survivor, int operation) {}

  /** From this level on, a cascade is taken for a chain, and what follows is loaded ahead. */
  private static final int CHAIN_DEPTH = 4;

  private static final int OBJECTS_AHEAD = 5000;

  /** A reference that a delete cuts, with the survivor's key. */
  private static final int REFERENCE_BYTES = 160;

  private final UnsavedChanges unsaved;
  private final Layer layer;
  private final Limits limits;
  private final List<BrokenReference> brokenReferences = new ArrayList<>();

  private final Set<ObjectKey> touched = new LinkedHashSet<>();

  private Consumer<StoredObject> listener = object -> {};

  Deletions(UnsavedChanges unsaved, Limits limits) {
    this.unsaved = unsaved;
    this.layer = unsaved.layer();
    this.limits = limits;
  }

  /** Those that are faults unless the mutation repairs them before it ends. */
  List<BrokenReference> brokenReferences() {
    return brokenReferences;
  }

  /**
   * The objects that were deleted or lost a reference. Later operations may have written them back.
   */
  Set<ObjectKey> touched() {
    return touched;
  }

  void listen(Consumer<StoredObject> beforeDeleting) {
    listener = beforeDeleting;
  }

  /** Takes what hears of each object, those of cascades too, before any is deleted. */
  void delete(List<StoredObject> objects, Consumer<StoredObject> each) {
    Map<ObjectKey, StoredObject> deleted = new LinkedHashMap<>();
    objects.forEach(object -> deleted.put(object.key(), object));
    long[] bytes = {0};
    Set<ObjectKey> ahead = Set.of();
    int depth = 0;
    for (List<StoredObject> level = objects; !level.isEmpty(); depth++) {
      StoredObject first = level.get(0);
      if (depth >= CHAIN_DEPTH
          && level.size() < OBJECTS_AHEAD / 10
          && !ahead.contains(first.key())
          && layer.change(first.key()) == null) {
        ahead = loadAhead(level);
      }
      layer.preload(
          level.stream().flatMap(object -> sides(object.key(), object.entity())).toList());
      Set<ObjectKey> reached = new LinkedHashSet<>();
      for (StoredObject object : level) {
        for (Relationship relationship : object.entity().relationships()) {
          if (relationship.onDelete() == Relationship.DeleteRule.CASCADE) {
            related(object, relationship).stream()
                .filter(key -> !deleted.containsKey(key))
                .forEach(reached::add);
            limits.check(
                Limit.CHANGED_OBJECTS,
                deleted.size() + reached.size(),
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
            deleted.put(object.key(), object);
            next.add(object);
          });
      level = next;
    }
    deleted.values().forEach(listener.andThen(each));
    // Every reference is read before any object goes, so the order of deleting does not matter.
    List<BrokenReference> references = new ArrayList<>();
    deleted.values().forEach(object -> cutReferences(object, deleted.keySet(), references));
    deleted.values().forEach(unsaved::delete);
    layer.preload(references.stream().map(BrokenReference::survivor).toList());
    references.forEach(this::nullify);
    touched.addAll(deleted.keySet());
    references.forEach(reference -> touched.add(reference.survivor()));
  }

  private Set<ObjectKey> loadAhead(List<StoredObject> level) {
    List<ObjectKey> keys =
        layer.cascadeFrom(level.stream().map(StoredObject::key).toList(), OBJECTS_AHEAD);
    layer.preload(keys);
    layer.preload(
        keys.stream()
            .flatMap(key -> key.root().family().stream().flatMap(entity -> sides(key, entity)))
            .distinct()
            .toList());
    return new HashSet<>(keys);
  }

  private void cutReferences(
      StoredObject object, Set<ObjectKey> deleted, List<BrokenReference> references) {
    for (Relationship relationship : object.entity().relationships()) {
      boolean matters =
          relationship.onDelete() == Relationship.DeleteRule.DENY || !relationship.inverse().many();
      for (ObjectKey other :
          matters || relationship.many() ? related(object, relationship) : List.<ObjectKey>of()) {
        if (relationship.manyToMany()) {
          Group.Link link = Group.Link.of(object.store(), relationship, object.id(), other.id());
          // A link from an object to itself is met from both sides, and cut once.
          if (!other.equals(object.key()) || !layer.members(link).isEmpty()) {
            unsaved.unlink(link);
          }
        }
        if (matters && !deleted.contains(other)) {
          unsaved.memory().hold(REFERENCE_BYTES + other.id().length());
          references.add(new BrokenReference(object, relationship, other, unsaved.operation()));
        }
      }
    }
  }

  private void nullify(BrokenReference broken) {
    Relationship inverse = broken.relationship().inverse();
    StoredObject survivor = layer.object(broken.survivor());
    if (survivor == null || !survivor.entity().isA(inverse.owner())) {
      return;
    }
    if (!inverse.many()) {
      unsaved.update(survivor, survivor.with(inverse, null));
    }
    if (!inverse.optional() || broken.relationship().onDelete() == Relationship.DeleteRule.DENY) {
      brokenReferences.add(broken);
      unsaved.onUndo(() -> brokenReferences.remove(brokenReferences.size() - 1));
    }
  }

  /** In order of id, so that events come out the same whatever is cached. */
  private List<ObjectKey> related(StoredObject object, Relationship relationship) {
    return layer.related(object, relationship).stream()
        .sorted()
        .map(id -> new ObjectKey(object.store(), relationship.target().root(), id))
        .toList();
  }

  private static Stream<Group.Side> sides(ObjectKey key, Entity entity) {
    return entity.relationships().stream()
        .filter(Relationship::many)
        .map(many -> new Group.Side(key.store(), many, key.id()));
  }
}
