package dev.livefetch.internal.context;

import java.util.function.Supplier;

/** Makes the ids of objects that are given none. */
public interface GeneratedIds {
  /**
   * The ids of one mutation, in turn.
   *
   * @param mutation differs for any two mutations, and is the same when one is applied again
   */
  Supplier<String> of(Supplier<String> mutation);

  /** Whether an object can have an id before it is generated, as after a restore. */
  default boolean mayBeTaken() {
    return false;
  }
}
