package dev.livefetch.internal.writer;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.context.ChangeLog;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.mutation.Mutation;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * The log as one batch sees it: storage, the batch that is being committed, and its own commits. It
 * does no work until it is asked, and then asks storage for the whole batch at once.
 */
final class BatchChangeLog implements ChangeLog {
  private final Storage storage;
  private final List<Mutation> mutations;
  private final Map<String, StoreHead> heads;
  private final List<Event.Commit> own;
  private final LastChanges unstored = new LastChanges();
  private final Map<ObjectKey, Long> stored = new HashMap<>();
  private List<Event.Commit> committing;
  private int ownSeen;

  /** {@code heads} and {@code own} go on changing while the batch is made. */
  BatchChangeLog(
      Storage storage,
      List<Mutation> mutations,
      Map<String, StoreHead> heads,
      List<Event.Commit> committing,
      List<Event.Commit> own) {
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
  public long lastChange(ObjectKey key) {
    unstored.add(committing);
    committing = List.of();
    unstored.add(own.subList(ownSeen, own.size()));
    ownSeen = own.size();
    if (unstored.of(key) > 0) {
      return unstored.of(key);
    }
    if (!stored.containsKey(key)) {
      Set<ObjectKey> wanted = stored.isEmpty() ? guardedKeys() : new HashSet<>();
      wanted.add(key);
      wanted.forEach(each -> stored.put(each, 0L));
      stored.putAll(storage.lastChanges(wanted));
    }
    return requireNonNull(stored.get(key));
  }

  private Set<ObjectKey> guardedKeys() {
    return mutations.stream()
        .filter(mutation -> mutation.traits().guardsSeq())
        .flatMap(mutation -> mutation.needs().stream())
        .filter(ObjectKey.class::isInstance)
        .map(ObjectKey.class::cast)
        .collect(Collectors.toCollection(HashSet::new));
  }
}
