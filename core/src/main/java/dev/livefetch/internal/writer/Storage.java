package dev.livefetch.internal.writer;

import dev.livefetch.internal.graph.GraphLoader;
import dev.livefetch.internal.request.Selector;
import dev.livefetch.internal.view.InstanceSource;
import java.util.Map;
import java.util.Set;

/** The committed state, as one writer reads it. */
public interface Storage extends GraphLoader, Selector, InstanceSource {
  /** Makes the writer's partition the home of each store that has none. */
  Map<String, StoreHead> claim(Set<String> stores);

  Map<Outcome.Key, Outcome> outcomes(Set<Outcome.Key> keys);

  /** Starts the time that one mutation's queries may take together. */
  default void beginMutation() {}

  /** Throws again what a read threw, so that a command cannot turn an outage into a result. */
  default void rethrowFailure() {}

  /**
   * Gives up any locks. A writer that waited while it held some could deadlock with its own commit.
   */
  default void release() {}
}
