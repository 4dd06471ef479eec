package dev.livefetch.internal.context;

import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import org.jspecify.annotations.Nullable;

/** When things changed, up to the start of a context's unsaved changes. */
public interface ChangeLog {
  long seq(String store);

  /**
   * The seq that last inserted, updated or deleted an object with this key. May be 0 unless it is
   * after {@code since}.
   */
  long lastChange(ObjectKey key, long since);

  /**
   * What a deleted object last was, with no values if it was erased. Null if there never was one.
   */
  @Nullable StoredObject lastState(ObjectKey key);

  /** Whether a source's record waits to write the object, or waits for it. */
  boolean isAwaited(ObjectKey key);
}
