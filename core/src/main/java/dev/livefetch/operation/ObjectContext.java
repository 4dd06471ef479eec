package dev.livefetch.operation;

import java.time.Instant;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;

/**
 * A scratch pad over one store. Its changes are seen by nothing outside it until they are saved.
 *
 * <p>A context belongs to one thread. {@link #performAndWait}, {@link #perform} and {@link
 * #newChild} may be called from anywhere. Every other use throws {@link IllegalStateException}
 * unless it is inside one of the first two. A command's context allows no other thread at all, and
 * ends with its mutation. Only livefetch implements this interface.
 */
public interface ObjectContext {
  /**
   * Runs the work on the context's thread and waits. Re-entrant. Rethrows the original exception.
   */
  <T> T performAndWait(Function<ObjectContext, T> work);

  /** Queues the work on the context's thread. */
  <T> CompletionStage<T> perform(Function<ObjectContext, T> work);

  /** Returns a context that sees this one's changes, and whose save hands its own to this one. */
  ObjectContext newChild();

  /** The name of the store that this context reads and writes. */
  String store();

  /** The time that the changes will carry. */
  Instant time();

  /** Whether anything has been inserted, updated or deleted since the last save. */
  boolean hasChanges();

  /**
   * Validates the changes and hands them to the parent. In a command's own context it only
   * validates, since a mutation is saved whole.
   *
   * @throws RejectedException if the changes break the model's rules
   */
  void save();
}
