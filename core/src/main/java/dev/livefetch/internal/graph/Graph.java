package dev.livefetch.internal.graph;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.model.Relationship;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A state of the stores that can be read. */
public interface Graph {
  @Nullable StoredObject object(ObjectKey key);

  /**
   * The caller must not change the set, and must not keep it past the graph's next change.
   *
   * @throws RejectedException if the group is too large to hold
   */
  Set<String> members(Group group);

  /** Visits the members of a group of any size. */
  default void scan(Group group, Consumer<String> action) {
    members(group).forEach(action);
  }

  /** A guess, from committed state, of whether a group is larger than that. */
  default boolean hasMoreThan(int count, Group group) {
    return members(group).size() > count;
  }

  /** Says that these keys will be asked for, so that a few queries can load them all. */
  default void preload(Collection<? extends GraphKey> keys) {}

  /** The ids that a relationship of either kind leads to. */
  default Set<String> related(StoredObject object, Relationship relationship) {
    if (relationship.many()) {
      return members(new Group.Side(object.store(), relationship, object.id()));
    }
    return object.get(relationship) instanceof String id ? Set.of(id) : Set.of();
  }

  /** Visits those of the objects that exist, loading a bounded number at a time. */
  default void visit(List<ObjectKey> keys, Consumer<StoredObject> action) {
    int chunk = 1000;
    for (int i = 0; i < keys.size(); i++) {
      if (i % chunk == 0) {
        preload(keys.subList(i, Math.min(i + chunk, keys.size())));
      }
      StoredObject object = object(keys.get(i));
      if (object != null) {
        action.accept(object);
      }
    }
  }

  /**
   * A guess at the objects that deleting these would take with them, nearest first, from committed
   * state. It serves only to load them ahead.
   */
  default List<ObjectKey> cascadeFrom(List<ObjectKey> keys, int limit) {
    return List.of();
  }
}
