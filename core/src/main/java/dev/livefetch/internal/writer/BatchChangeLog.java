package dev.livefetch.internal.writer;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.context.ChangeLog;
import dev.livefetch.internal.graph.GraphKey;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.mutation.Mutation;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The log as one batch sees it: storage, the batch that is being committed, and its own commits. It
 * does no work until it is asked, and then asks storage for the whole batch at once.
 */
final class BatchChangeLog implements ChangeLog {
  private final Storage storage;
  private final List<Mutation> mutations;
  private final Map<String, StoreHead> heads;
  private final List<Event.Commit> own;
  private final Waits waits;
  private final LastChanges unstored = new LastChanges();
  private final Map<ObjectKey, Long> askedSince = new HashMap<>();
  private final Map<ObjectKey, Long> stored = new HashMap<>();
  private List<Event.Commit> committing;
  private int ownSeen;

  /** {@code heads} and {@code own} go on changing while the batch is made. */
  BatchChangeLog(
      Storage storage,
      List<Mutation> mutations,
      Map<String, StoreHead> heads,
      List<Event.Commit> committing,
      List<Event.Commit> own,
      Waits waits) {
    this.waits = waits;
    this.storage = storage;
    this.mutations = mutations;
    this.heads = heads;
    this.committing = committing;
    this.own = own;
  }

  @Override
  public long seq(String store) {
    return requireNonNull(heads.get(store)).seq();
  }

  @Override
  public long lastChange(ObjectKey key, long since) {
    catchUp();
    if (unstored.of(key) > 0) {
      return unstored.of(key);
    }

    if (since < askedSince.getOrDefault(key, Long.MAX_VALUE)) {
      Map<ObjectKey, Long> wanted = askedSince.isEmpty() ? guardedKeys() : new HashMap<>();
      wanted.merge(key, since, Math::min);
      askedSince.putAll(wanted);
      stored.putAll(storage.lastChanges(wanted));
    }
    return stored.getOrDefault(key, 0L);
  }

  @Override
  public @Nullable StoredObject lastState(ObjectKey key) {
    catchUp();
    return unstored.of(key) > 0 ? unstored.lastState(key) : storage.lastState(key);
  }

  @Override
  public boolean isAwaited(ObjectKey key) {
    return waits.isAwaited(key);
  }

  @Override
  public @Nullable Vacated vacated(ObjectKey keyChange, String oldId) {
    return waits.vacated(keyChange, oldId);
  }

  private void catchUp() {
    unstored.add(committing);
    committing = List.of();
    unstored.add(own.subList(ownSeen, own.size()));
    ownSeen = own.size();
  }

  private Map<ObjectKey, Long> guardedKeys() {
    Map<ObjectKey, Long> keys = new HashMap<>();
    for (Mutation mutation : mutations) {
      long since = mutation.traits().guardedSeq();
      for (GraphKey need : mutation.needs()) {
        if (since != Mutation.Traits.UNGUARDED && need instanceof ObjectKey key) {
          keys.merge(key, since, Math::min);
        }
      }
    }
    return keys;
  }
}
