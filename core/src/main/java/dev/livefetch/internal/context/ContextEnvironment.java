package dev.livefetch.internal.context;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.predicate.PredicateCache;
import dev.livefetch.internal.request.Selector;
import org.jspecify.annotations.Nullable;

/**
 * What a context needs from outside.
 *
 * @param erasureObstacle why nothing can be erased, or null
 */
public record ContextEnvironment(
    Model model,
    Limits limits,
    Selector committed,
    GeneratedIds newIds,
    PredicateCache predicates,
    @Nullable String erasureObstacle) {
  public ContextEnvironment(Model model, Limits limits, Selector committed, GeneratedIds newIds) {
    this(model, limits, committed, newIds, new PredicateCache(limits), /* erasureObstacle= */ null);
  }
}
