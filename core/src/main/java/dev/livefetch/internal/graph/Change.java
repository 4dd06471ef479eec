package dev.livefetch.internal.graph;

import static java.util.Objects.requireNonNull;

import org.jspecify.annotations.Nullable;

/** The net effect on one object. Null stands for an object that does not exist. */
public record Change(ObjectKey key, @Nullable StoredObject before, @Nullable StoredObject after) {
  /** The state after the change, or the last one of a deleted object. */
  public StoredObject latest() {
    return after != null ? after : requireNonNull(before);
  }
}
