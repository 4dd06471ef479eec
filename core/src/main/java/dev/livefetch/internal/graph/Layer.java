package dev.livefetch.internal.graph;

import dev.livefetch.internal.model.Index;
import dev.livefetch.internal.model.Relationship;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Net changes over a parent graph, which never sees them. Not thread-safe. */
public final class Layer implements Graph {
  private static final int CHANGE_BYTES = 72;
  private static final int GROUP_BYTES = 160;
  private static final int MOVE_BYTES = 48;

  private final Map<ObjectKey, Change> changes = new LinkedHashMap<>(2);

  /** For each group, the ids that joined (true) or left (false). */
  private final Map<Group, Map<String, Boolean>> groups = new LinkedHashMap<>();

  private Graph parent;
  private long moveCount;

  public Layer(Graph parent) {
    this.parent = parent;
  }

  public Graph parent() {
    return parent;
  }

  /** Replaces the parent with a graph that has the same content. */
  public void rebase(Graph same) {
    parent = same;
  }

  /** In the order of first change. */
  public Collection<Change> changes() {
    return changes.values();
  }

  public @Nullable Change change(ObjectKey key) {
    return changes.get(key);
  }

  public Map<Group, Map<String, Boolean>> groupChanges() {
    return groups;
  }

  public List<Group.Side> changedSides(String store, Relationship relationship) {
    List<Group.Side> sides = new ArrayList<>();
    for (Group group : groups.keySet()) {
      if (group instanceof Group.Side side
          && side.relationship() == relationship
          && side.store().equals(store)) {
        sides.add(side);
      }
    }
    return sides;
  }

  /** The links that were made (true) or cut (false). */
  public Map<Group.Link, Boolean> links() {
    if (groups.isEmpty()) {
      return Map.of();
    }
    Map<Group.Link, Boolean> links = new LinkedHashMap<>();
    groups.forEach(
        (group, moves) -> {
          if (group instanceof Group.Link link) {
            links.put(link, moves.get(link.to()));
          }
        });
    return links;
  }

  /** Estimates the heap that it holds beside the objects. */
  public long overheadBytes() {
    return (long) CHANGE_BYTES * changes.size()
        + (long) GROUP_BYTES * groups.size()
        + MOVE_BYTES * moveCount;
  }

  public boolean isEmpty() {
    return changes.isEmpty() && groups.isEmpty();
  }

  /** Replaces {@code current}, which is what this layer holds for the key now. */
  @SuppressWarnings("ReferenceEquality") // Only the parent's own instance is surely no change.
  public void put(ObjectKey key, @Nullable StoredObject current, @Nullable StoredObject next) {
    Change earlier = changes.get(key);
    StoredObject before = earlier == null ? current : earlier.before();
    if (before == next) {
      changes.remove(key);
    } else {
      changes.put(key, new Change(key, before, next));
    }
    updateGroups(current, next, false);
    updateGroups(next, current, true);
  }

  /** Makes a link that does not exist, or cuts one that does. */
  public void setLink(Group.Link link, boolean linked) {
    move(link, link.to(), linked);
    move(link.forward(), link.to(), linked);
    if (!link.forward().equals(link.backward())) {
      move(link.backward(), link.from(), linked);
    }
  }

  /** Takes over the changes of a layer whose parent this is. */
  public void absorb(Layer child) {
    child.changes().forEach(change -> put(change.key(), change.before(), change.after()));
    child.links().forEach(this::setLink);
  }

  @Override
  public @Nullable StoredObject object(ObjectKey key) {
    Change change = changes.get(key);
    return change != null ? change.after() : parent.object(key);
  }

  @Override
  public Set<String> members(Group group) {
    return members(group, false);
  }

  @Override
  public void scan(Group group, Consumer<String> action) {
    if (isNew(group)) {
      members(group).forEach(action);
      return;
    }
    Map<String, Boolean> moves = groups.getOrDefault(group, Map.of());
    parent.scan(
        group,
        id -> {
          if (!moves.containsKey(id)) {
            action.accept(id);
          }
        });
    moved(new HashSet<>(), moves).forEach(action);
  }

  @Override
  public boolean hasMoreThan(int count, Group group) {
    return !isNew(group) && parent.hasMoreThan(count, group);
  }

  private Set<String> members(Group group, boolean knownNew) {
    boolean isNew = knownNew || isNew(group);
    Set<String> inherited;
    if (parent instanceof Layer layer) {
      inherited = layer.members(group, isNew);
    } else {
      inherited = isNew ? Set.of() : parent.members(group);
    }
    Map<String, Boolean> moves = groups.get(group);
    return moves == null ? inherited : moved(new HashSet<>(inherited), moves);
  }

  /** Applies a group's changes to its members, in place. */
  public static Set<String> moved(Set<String> members, Map<String, Boolean> moves) {
    moves.forEach(
        (id, joined) -> {
          if (joined) {
            members.add(id);
          } else {
            members.remove(id);
          }
        });
    return members;
  }

  @Override
  public void preload(Collection<? extends GraphKey> keys) {
    if (keys.size() > 1) {
      parent.preload(
          keys.stream()
              .filter(
                  key ->
                      key instanceof Group group
                          ? !isNew(group)
                          : !changes.containsKey((ObjectKey) key))
              .toList());
    }
  }

  @Override
  public List<ObjectKey> cascadeFrom(List<ObjectKey> keys, int limit) {
    return parent.cascadeFrom(keys, limit);
  }

  /** Nothing stored refers to an object that this layer inserted, so storage need not be asked. */
  private boolean isNew(Group group) {
    if (group instanceof Group.Side side) {
      Change change = changes.get(side.owner());
      return change != null && change.before() == null;
    }
    return group instanceof Group.Link link && (isNew(link.forward()) || isNew(link.backward()));
  }

  /** Moves an object into or out of the groups that its values put it in and the other's do not. */
  private void updateGroups(
      @Nullable StoredObject object, @Nullable StoredObject other, boolean joins) {
    if (object == null) {
      return;
    }
    StoredObject alike = other != null && other.entity() == object.entity() ? other : null;
    for (Relationship relationship : object.entity().relationships()) {
      if (!relationship.many()
          && object.get(relationship) instanceof String target
          && (alike == null || !target.equals(alike.get(relationship)))) {
        move(new Group.Side(object.store(), relationship.inverse(), target), object.id(), joins);
      }
    }
    for (Index index : object.entity().indexes()) {
      Group.UniqueValues holders =
          index.unique() ? Group.UniqueValues.of(object.store(), index, object::get) : null;
      if (holders != null
          && (alike == null
              || !holders.equals(Group.UniqueValues.of(object.store(), index, alike::get)))) {
        move(holders, object.id(), joins);
      }
    }
  }

  private void move(Group group, String id, boolean joins) {
    Map<String, Boolean> moves = groups.computeIfAbsent(group, unused -> new LinkedHashMap<>(2));
    moveCount -= moves.size();
    if (!moves.remove(id, !joins)) {
      moves.put(id, joins);
    } else if (moves.isEmpty()) {
      groups.remove(group);
    }
    moveCount += moves.size();
  }
}
