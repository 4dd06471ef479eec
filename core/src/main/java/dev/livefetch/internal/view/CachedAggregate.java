package dev.livefetch.internal.view;

import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Dependencies;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Expression.Aggregate;
import dev.livefetch.internal.predicate.Term;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.SortedSet;
import org.jspecify.annotations.Nullable;

/**
 * An aggregate whose value follows from its members and from a few values outside them. Compared by
 * identity, since hashing an aggregate walks all of it.
 */
final class CachedAggregate {
  final Aggregate aggregate;

  /** What it reads of its members. */
  final Dependencies dependencies;

  /** What it reads outside them, as an unread count reads when its owner last looked. */
  final List<Expression> outerValues;

  private CachedAggregate(Aggregate aggregate, List<Expression> outerValues) {
    this.aggregate = aggregate;
    this.outerValues = outerValues;
    this.dependencies =
        Dependencies.of(
            aggregate.many().target(),
            aggregate.scope(),
            List.of(aggregate.filter(), aggregate.element()));
  }

  /** Returns null for one that cannot be kept. */
  static @Nullable CachedAggregate of(Aggregate aggregate) {
    Set<Expression> outer = new LinkedHashSet<>();
    return collect(aggregate.filter(), aggregate.scope(), outer)
            && collect(aggregate.element(), aggregate.scope(), outer)
        ? new CachedAggregate(aggregate, List.copyOf(outer))
        : null;
  }

  /**
   * Finds the largest terms that read only objects further out. Fails where the term reads a
   * variable, or tests another to-many of such an object against the member.
   */
  private static boolean collect(Term term, int scope, Set<Expression> outer) {
    SortedSet<Integer> read = term.outerScopes();
    if (term.flatten().anyMatch(Expression.Parameter.class::isInstance)) {
      return false;
    } else if (read.isEmpty() || read.first() >= scope) {
      return true;
    } else if (read.last() < scope) {
      outer.add(term instanceof Expression value ? value : Expression.Choice.of((Condition) term));
      return true;
    }
    return !(term instanceof Aggregate inner && inner.owner().scope() < scope)
        && term.parts().stream().allMatch(part -> collect(part, scope, outer));
  }
}
