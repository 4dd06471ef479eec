package dev.livefetch.internal.context;

import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import org.jspecify.annotations.Nullable;

/** When things changed, up to the start of a context's unsaved changes. */
public interface ChangeLog {
  /**
   * A row as it last was under the key that it has left.
   *
   * @param seq of the store, at which that was
   * @param object null if there was none, or it has been erased
   */
  record Vacated(String store, long seq, @Nullable StoredObject object) {}

  long seq(String store);

  /** Null until the delete of that change of a key has had its first turn. */
  @Nullable Vacated vacated(ObjectKey keyChange, String oldId);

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
