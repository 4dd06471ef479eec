package dev.livefetch.internal.writer;

import dev.livefetch.internal.graph.ObjectKey;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The seq of each object's latest event among some commits. Not thread-safe. */
public final class LastChanges {
  private record Key(String store, String root, String id) {}

  private final Map<Key, Long> seqs = new HashMap<>();

  /** Takes commits in the order in which they were made. */
  public void add(List<Event.Commit> commits) {
    for (Event.Commit commit : commits) {
      for (Event event : commit.events()) {
        if (event.target() == null) {
          seqs.put(new Key(commit.store(), event.subject(), event.id()), commit.seq());
        }
      }
    }
  }

  /** Returns 0 for an object that has no event here. */
  public long of(ObjectKey key) {
    return seqs.getOrDefault(new Key(key.store(), key.root().name(), key.id()), 0L);
  }
}
