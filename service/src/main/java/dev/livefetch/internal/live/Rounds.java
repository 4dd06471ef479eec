package dev.livefetch.internal.live;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.writer.StoreHead;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Runs one {@link Round} after another in each store that needs one. A quiet store costs nothing.
 */
final class Rounds {
  /** How often PostgreSQL is asked for what no record will announce, such as an awaited seq. */
  private static final long POLL_NANOS = Duration.ofMillis(50).toNanos();

  /**
   * How long a round waits for Kafka before it loads from PostgreSQL instead: while a client is
   * waiting for an answer, and otherwise. The second covers a take-over after a writer's death.
   */
  private static final long SHORT_WAIT_NANOS = Duration.ofSeconds(3).toNanos();

  private static final long LONG_WAIT_NANOS = Duration.ofSeconds(20).toNanos();
  private static final StoreHead UNSEEN = new StoreHead(0, 0, Instant.EPOCH);

  private static final class Store {
    final String name;
    final Set<FollowedInstance> changed = new LinkedHashSet<>();
    final Set<Subscription> asking = new LinkedHashSet<>();
    @Nullable Round open;
    boolean openWasAsked;

    /** Otherwise it waits for the next poll. */
    boolean urgent;

    Store(String name) {
      this.name = name;
    }
  }

  private final Map<String, Store> stores = new HashMap<>();
  private long polledNanos = System.nanoTime();

  /** Hears that an instance may be behind PostgreSQL. */
  void changed(FollowedInstance instance) {
    urgent(instance.name.store()).changed.add(instance);
  }

  void ask(Subscription subscription) {
    if (subscription.needsRound(Long.MAX_VALUE)) {
      urgent(subscription.store).asking.add(subscription);
    }
  }

  boolean isIdle() {
    return stores.isEmpty();
  }

  boolean needsSample(long nowNanos) {
    return stores.values().stream().anyMatch(store -> isDue(store, nowNanos));
  }

  List<String> due(long nowNanos) {
    return stores.values().stream()
        .filter(store -> isDue(store, nowNanos))
        .map(store -> store.name)
        .toList();
  }

  /**
   * Begins a round in each of those stores, which are due. If the sample fails, nothing has
   * changed.
   */
  void begin(Sample sample, List<String> names, long nowNanos) {
    List<Store> due = names.stream().map(name -> requireNonNull(stores.get(name))).toList();
    Map<String, StoreHead> heads = sample.heads(names);
    List<Round> rounds = new ArrayList<>();
    for (Store store : due) {
      StoreHead head = heads.getOrDefault(store.name, UNSEEN);
      Round round = new Round(store.name, head, sample.catalog(), nowNanos);
      store.changed.forEach(round::add);
      store.asking.stream().filter(one -> one.needsRound(head.seq())).forEach(round::add);
      store.openWasAsked = !round.subscriptions.isEmpty();
      rounds.add(round);
    }
    readVersions(sample, rounds);
    for (int i = 0; i < due.size(); i++) {
      due.get(i).open = rounds.get(i);
      due.get(i).changed.clear();
      due.get(i).urgent = false;
    }
    polledNanos = nowNanos - polledNanos >= POLL_NANOS ? nowNanos : polledNanos;
  }

  /** Finishes the rounds whose records have come, and those that have waited too long. */
  void finish(Consumer<FollowedInstance> reload, Consumer<Subscription> deliver) {
    long nowNanos = System.nanoTime();
    for (Store store : List.copyOf(stores.values())) {
      Round round = store.open;
      boolean asked = store.openWasAsked || !store.asking.isEmpty();
      if (round != null
          && (round.isComplete()
              || round.isOverdue(nowNanos, asked ? SHORT_WAIT_NANOS : LONG_WAIT_NANOS))) {
        round.finish(reload, deliver);
        prepareNext(store, round);
      }
    }
  }

  void clear() {
    stores.clear();
  }

  /** One query serves all stores. A version that has changed can bring in more mirrors. */
  private static void readVersions(Sample sample, List<Round> rounds) {
    while (true) {
      Map<Round, List<Round.Target>> unread = new HashMap<>();
      rounds.forEach(round -> unread.put(round, round.takeUnread()));
      List<InstanceKey> keys =
          unread.values().stream().flatMap(List::stream).map(one -> one.loaded.key()).toList();
      if (keys.isEmpty()) {
        return;
      }
      Map<InstanceKey, Long> versions = sample.versions(keys);
      unread.forEach(
          (round, targets) ->
              targets.forEach(
                  one -> round.setVersion(one, versions.getOrDefault(one.loaded.key(), 0L))));
    }
  }

  private void prepareNext(Store store, Round round) {
    store.open = null;
    for (FollowedInstance instance : round.instances) {
      if (instance.loaded() != null && (round.isPartial() || !instance.pending.isEmpty())) {
        store.changed.add(instance);
        store.urgent |= !round.isPartial();
      }
    }
    store.asking.removeIf(one -> !one.needsRound(Long.MAX_VALUE));
    round.subscriptions.stream()
        .filter(one -> one.needsRound(Long.MAX_VALUE))
        .forEach(store.asking::add);
    if (store.changed.isEmpty() && store.asking.isEmpty()) {
      stores.remove(store.name);
    }
  }

  private boolean isDue(Store store, long nowNanos) {
    return store.open == null && (store.urgent || nowNanos - polledNanos >= POLL_NANOS);
  }

  private Store urgent(String name) {
    Store store = stores.computeIfAbsent(name, Store::new);
    store.urgent = true;
    return store;
  }
}
