package dev.livefetch.internal.postgres.waiting;

import dev.livefetch.internal.catalog.Subjects;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.writer.Event;

/**
 * Names objects in {@code _waiting}. A subject's number outlasts a rename. Part of the storage
 * format.
 */
record ObjectHashes(Subjects subjects) {
  long of(ObjectKey key) {
    return of(key.store(), key.root().name(), key.id());
  }

  long of(Event.Commit commit, Event event) {
    return of(commit.store(), event.subject(), event.id());
  }

  private long of(String store, String root, String id) {
    return Fingerprint.asLong(store + '\0' + subjects.named(root).number() + '\0' + id);
  }
}
