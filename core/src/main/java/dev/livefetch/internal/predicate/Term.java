package dev.livefetch.internal.predicate;

import java.util.ArrayList;
import java.util.List;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Stream;

/**
 * A node of a checked predicate or key path. Code that gives nodes their meaning switches over
 * their {@code kind()} with no default, so a new kind of node does not compile until each such
 * switch handles it.
 */
public sealed interface Term permits Condition, Expression {
  /** The terms directly inside this one. */
  List<? extends Term> parts();

  /** This term and every term inside it, outermost first. */
  default Stream<Term> flatten() {
    List<Term> found = new ArrayList<>(List.of(this));
    for (int i = 0; i < found.size(); i++) {
      found.addAll(found.get(i).parts());
    }
    return found.stream();
  }

  /** The scopes that it reads, other than those of its own aggregates' members. */
  default SortedSet<Integer> outerScopes() {
    SortedSet<Integer> scopes = new TreeSet<>();
    if (this instanceof Expression.Path path) {
      scopes.add(path.scope());
    } else if (this instanceof Expression.Aggregate aggregate) {
      scopes.addAll(aggregate.filter().outerScopes());
      scopes.addAll(aggregate.element().outerScopes());
      scopes.remove(aggregate.scope());
      scopes.add(aggregate.owner().scope());
    } else {
      parts().forEach(part -> scopes.addAll(part.outerScopes()));
    }
    return scopes;
  }

  default boolean readsNow() {
    return flatten().anyMatch(Expression.Now.class::isInstance);
  }
}
