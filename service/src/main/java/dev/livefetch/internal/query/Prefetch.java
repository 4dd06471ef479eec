package dev.livefetch.internal.query;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.GraphLoader;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.model.Relationship;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Finds the objects that a page's rows lead to, with at most two queries for each relationship on a
 * path.
 */
final class Prefetch {
  /** Each takes at least this much of a page. */
  private static final int MIN_OBJECT_BYTES = 64;

  /** One relationship of the tree of paths, and what it is to load. */
  private static final class Hop {
    final Map<Relationship, Hop> next = new LinkedHashMap<>();
    final Set<ObjectKey> targets = new LinkedHashSet<>();
    final Set<Group> sides = new LinkedHashSet<>();
  }

  private final GraphLoader loader;
  private final Limits limits;
  private final WorkMeter deadline;
  private final Hop root = new Hop();

  Prefetch(GraphLoader loader, List<List<Relationship>> paths, Limits limits, WorkMeter deadline) {
    this.deadline = deadline;
    this.loader = loader;
    this.limits = limits;
    for (List<Relationship> path : paths) {
      Hop hop = root;
      for (Relationship relationship : path) {
        hop = hop.next.computeIfAbsent(relationship, unused -> new Hop());
      }
    }
  }

  void add(StoredObject row) {
    follow(root, row);
  }

  /** Hands over each related object once. */
  void load(Consumer<StoredObject> each) {
    load(root, new HashSet<>(), each);
  }

  private void load(Hop from, Set<ObjectKey> seen, Consumer<StoredObject> each) {
    from.next.forEach(
        (relationship, hop) -> {
          deadline.charge(0);
          loader.members(
              hop.sides,
              (side, id) -> {
                hop.targets.add(new ObjectKey(side.store(), relationship.target().root(), id));
                limits.check(
                    Limit.PAGE_BYTES, (long) hop.targets.size() * MIN_OBJECT_BYTES, "\"included\"");
              });
          loader.objects(
              hop.targets,
              object -> {
                follow(hop, object);
                if (seen.add(object.key())) {
                  each.accept(object);
                }
                return true;
              });
          load(hop, seen, each);
        });
  }

  private static void follow(Hop from, StoredObject object) {
    from.next.forEach(
        (relationship, hop) -> {
          if (relationship.many()) {
            hop.sides.add(new Group.Side(object.store(), relationship, object.id()));
          } else if (object.get(relationship) instanceof String id) {
            hop.targets.add(new ObjectKey(object.store(), relationship.target().root(), id));
          }
        });
  }
}
