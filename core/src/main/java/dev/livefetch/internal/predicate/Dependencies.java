package dev.livefetch.internal.predicate;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.graph.Change;
import dev.livefetch.internal.graph.Graph;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.limit.CountLimit;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * What some conditions and expressions read, as a tree of relationships from the object under test.
 * Walking it backwards from a change finds every object whose results may differ.
 */
public final class Dependencies {
  private final Entity entity;
  private final Set<Property> properties = new HashSet<>();
  private final Map<Relationship, Dependencies> branches = new LinkedHashMap<>();
  private boolean everything;
  private boolean timed;

  private Dependencies(Entity entity) {
    this.entity = entity;
  }

  /** What the terms read of the object in {@code scope}, and of those that it leads to. */
  public static Dependencies of(Entity entity, int scope, List<? extends Term> terms) {
    Dependencies root = new Dependencies(entity);
    terms.forEach(term -> add(term, Map.of(scope, root)));
    return root;
  }

  public static Dependencies of(Selection selection) {
    return of(
        selection.entity(),
        0,
        Stream.<Term>concat(Stream.of(selection.where()), selection.sortValues().stream())
            .toList());
  }

  /** What the terms read, and every property of the object under test. */
  public static Dependencies ofWholeObjects(Entity entity, List<? extends Term> terms) {
    Dependencies root = of(entity, 0, terms);
    root.everything = true;
    return root;
  }

  /**
   * The objects that the layer's changes may affect, deleted ones included. {@code limit} sees
   * their number grow, and can throw.
   *
   * <p>The walk needs only the graph after the changes: up to the first read that differs, an
   * evaluation follows the same objects before and after.
   */
  public Set<ObjectKey> affectedBy(Layer changes, String store, Graph after, CountLimit limit) {
    return affectedBy(changes, List.of(), store, after, limit);
  }

  /** The same, where time has also passed for some objects. No related group is then too large. */
  public Set<ObjectKey> affectedBy(
      Layer changes, List<ObjectKey> passed, String store, Graph after, CountLimit limit) {
    Set<ObjectKey> affected = new LinkedHashSet<>(2);
    if (timed) {
      passed.stream().filter(key -> key.root() == entity.root()).forEach(affected::add);
    }
    for (Change change : changes.changes()) {
      if (change.key().root() == entity.root()
          && change.key().store().equals(store)
          && reads(change)) {
        affected.add(change.key());
      }
    }
    branches.forEach(
        (relationship, branch) -> {
          if (relationship.many()) {
            changes.changedSides(store, relationship).forEach(side -> affected.add(side.owner()));
          }
          Set<ObjectKey> related = branch.affectedBy(changes, passed, store, after, limit);
          after.preload(related);
          after.preload(
              relationship.inverse().many()
                  ? related.stream()
                      .map(key -> new Group.Side(key.store(), relationship.inverse(), key.id()))
                      .toList()
                  : List.of());
          for (ObjectKey key : related) {
            StoredObject object = after.object(key);
            if (object != null && object.entity().isA(relationship.target())) {
              Consumer<String> add =
                  id -> affected.add(new ObjectKey(key.store(), entity.root(), id));
              if (passed.isEmpty() || !relationship.inverse().many()) {
                after.related(object, relationship.inverse()).forEach(add);
              } else {
                after.scan(new Group.Side(key.store(), relationship.inverse(), key.id()), add);
              }
              limit.check(affected.size());
            }
          }
        });
    return affected;
  }

  private boolean reads(Change change) {
    StoredObject before = change.before();
    StoredObject after = change.after();
    if (before == null || after == null || before.entity() != after.entity()) {
      return true;
    }
    if (!after.entity().isA(entity)) {
      return false;
    }
    // Over several mutations, a decimal can come back to its value with another scale.
    return everything
        || properties.stream()
            .anyMatch(property -> !Objects.equals(before.get(property), after.get(property)));
  }

  /** A condition reads nothing but through its parts. */
  private static void add(Term term, Map<Integer, Dependencies> scopes) {
    Map<Integer, Dependencies> inner =
        term instanceof Expression expression ? addOwnReads(expression, scopes) : scopes;
    term.parts().forEach(part -> add(part, inner));
  }

  /** Notes what the expression itself reads, and returns the scopes that its parts see. */
  private static Map<Integer, Dependencies> addOwnReads(
      Expression expression, Map<Integer, Dependencies> scopes) {
    return switch (expression.kind()) {
      case PATH -> {
        reach((Expression.Path) expression, scopes);
        yield scopes;
      }
      case NOW -> {
        reach((Expression.Path) expression.parts().get(0), scopes).timed = true;
        yield scopes;
      }
      case AGGREGATE -> enter((Expression.Aggregate) expression, scopes);
      case CONSTANT,
          PARAMETER,
          GROUP_TOTAL,
          CHILD,
          ARITHMETIC,
          AS_DECIMAL,
          FOLDED,
          COLLATED,
          CALL,
          CHOICE,
          SHIFT,
          PERIOD ->
          scopes;
    };
  }

  private static Map<Integer, Dependencies> enter(
      Expression.Aggregate aggregate, Map<Integer, Dependencies> scopes) {
    Dependencies owner = reach(aggregate.owner(), scopes);
    if (aggregate.owner().property() instanceof Relationship last) {
      owner = owner.branch(last);
    }
    Map<Integer, Dependencies> inner = new HashMap<>(scopes);
    inner.put(aggregate.scope(), owner.branch(aggregate.many()));
    return inner;
  }

  private static Dependencies reach(Expression.Path path, Map<Integer, Dependencies> scopes) {
    // What is read of an object further out is no concern of this tree.
    Dependencies node = scopes.get(path.scope());
    if (node == null) {
      return new Dependencies(requireNonNull(scopes.values().iterator().next()).entity);
    }
    for (Relationship hop : path.hops()) {
      node.properties.add(hop);
      node = node.branch(hop);
    }
    if (path.property() != null) {
      node.properties.add(path.property());
    }
    node.everything |= path.builtin() == Expression.Builtin.VERSION;
    return node;
  }

  private Dependencies branch(Relationship relationship) {
    return branches.computeIfAbsent(
        relationship, unused -> new Dependencies(relationship.target()));
  }
}
