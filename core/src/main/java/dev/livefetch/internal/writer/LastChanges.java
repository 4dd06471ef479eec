package dev.livefetch.internal.writer;

import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Each object's latest event among some commits. Not thread-safe. */
public final class LastChanges {
  private record Key(String store, String root, String id) {}

  private record Last(long seq, @Nullable Event deletion) {}

  private static final Last NONE = new Last(0, /* deletion= */ null);

  private final Map<Key, Last> latest = new HashMap<>();

  /** Takes commits in the order in which they were made. */
  public void add(List<Event.Commit> commits) {
    for (Event.Commit commit : commits) {
      for (Event event : commit.events()) {
        if (event.target() == null) {
          latest.put(
              new Key(commit.store(), event.subject(), event.id()),
              new Last(commit.seq(), event.type() == Event.Type.DELETE ? event : null));
        }
      }
    }
  }

  /** Returns 0 for an object that has no event here. */
  public long of(ObjectKey key) {
    return last(key).seq();
  }

  /** Returns null unless the object's latest event here is a delete. */
  public @Nullable StoredObject lastState(ObjectKey key) {
    Event deletion = last(key).deletion();
    return deletion == null ? null : deletion.state(key.store(), key.root());
  }

  private Last last(ObjectKey key) {
    return latest.getOrDefault(new Key(key.store(), key.root().name(), key.id()), NONE);
  }
}
