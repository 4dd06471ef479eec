package dev.livefetch.internal.view;

import dev.livefetch.internal.graph.Graph;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.model.Relationship;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/** Walks a path of to-ones backwards, holding a bounded number of objects at each hop. */
record Referrers(Graph graph) {
  private static final int OWNERS_AT_ONCE = 1000;

  /**
   * Hands over each object whose path leads to one of the ends.
   *
   * @param ends hands over the objects at the end of the hops
   */
  void find(
      List<Relationship> hops, Consumer<Consumer<ObjectKey>> ends, Consumer<ObjectKey> found) {
    if (hops.isEmpty()) {
      ends.accept(found);
      return;
    }
    Relationship last = hops.get(hops.size() - 1);
    find(
        hops.subList(0, hops.size() - 1),
        referrers -> {
          List<ObjectKey> chunk = new ArrayList<>();
          ends.accept(
              end -> {
                if (chunk.add(end) && chunk.size() == OWNERS_AT_ONCE) {
                  oneHop(chunk, last, referrers);
                }
              });
          oneHop(chunk, last, referrers);
        },
        found);
  }

  /** Empties the list. */
  private void oneHop(List<ObjectKey> ends, Relationship hop, Consumer<ObjectKey> found) {
    if (hop.inverse().many()) {
      List<Group.Side> sides =
          ends.stream().map(end -> new Group.Side(end.store(), hop.inverse(), end.id())).toList();
      graph.preload(sides);
      sides.forEach(side -> graph.scan(side, id -> found.accept(key(side.store(), hop, id))));
    } else {
      graph.visit(
          ends,
          end -> {
            if (end.entity().isA(hop.target())) {
              graph
                  .related(end, hop.inverse())
                  .forEach(id -> found.accept(key(end.store(), hop, id)));
            }
          });
    }
    ends.clear();
  }

  private static ObjectKey key(String store, Relationship hop, String id) {
    return new ObjectKey(store, hop.owner().root(), id);
  }
}
