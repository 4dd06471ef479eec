package dev.livefetch.internal.writer;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.context.ChangeLog;
import dev.livefetch.internal.graph.GraphLoader;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.request.Selector;
import dev.livefetch.internal.view.InstanceSource;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The committed state, as one writer reads it. */
public interface Storage extends GraphLoader, Selector, InstanceSource {
  /** Makes the writer's partition the home of each store that has none. */
  Map<String, StoreHead> claim(Set<String> stores);

  /**
   * May leave a long {@code detail} empty, and leave out those that it has not been told it {@link
   * #gained}.
   */
  Map<Outcome.Key, Outcome> outcomes(List<Outcome.Key> keys);

  /** Hears of the writer's own outcomes once they are committed. */
  default void gained(Set<Outcome.Key> keys) {}

  /** One that is known to exist, with its {@code detail}. */
  default Outcome outcome(Outcome.Key key) {
    return requireNonNull(outcomes(List.of(key)).get(key));
  }

  /**
   * The seq of each object's latest event. May leave out those that have none after the given seq.
   */
  Map<ObjectKey, Long> lastChanges(Map<ObjectKey, Long> since);

  /**
   * What a deleted object last was, with no values if it was erased. Null if there never was one.
   */
  @Nullable StoredObject lastState(ObjectKey key);

  /**
   * Those of the queues in which a source's record waits. It asks for them only if any record does.
   */
  Set<Long> waitingQueues(Supplier<List<Long>> queues);

  /** Whether such a record waits to write the object, or waits for it. */
  boolean isAwaited(ObjectKey key);

  /** The first that any partition has stored for that change of a key, or null. */
  ChangeLog.@Nullable Vacated vacated(ObjectKey keyChange, String oldId);

  /** Whether the object was among a batch's {@link SourceNotes#missedDeletes}. */
  boolean missedDelete(ObjectKey key);

  /**
   * The writer's stores that fall due first, with when each does. Leaves out those whose views are
   * being filled.
   */
  Map<String, Instant> soonestDue(int limit);

  /** Runs work whose many small reads may all take as long as they need. */
  default void withoutTimeout(Runnable work) {
    work.run();
  }

  /** Starts the time that one mutation's queries may take together. */
  default void beginMutation() {}

  /** Throws again what a read threw, so that a command cannot turn an outage into a result. */
  default void rethrowFailure() {}

  /**
   * Gives up any locks. A writer that waited while it held some could deadlock with its own commit.
   */
  default void release() {}
}
