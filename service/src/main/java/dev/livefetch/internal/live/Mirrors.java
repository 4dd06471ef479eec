package dev.livefetch.internal.live;

import static java.util.Objects.requireNonNull;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.error.Outages;
import dev.livefetch.internal.error.UnavailableException;
import dev.livefetch.internal.live.FollowedInstance.Loaded;
import dev.livefetch.internal.live.FollowedInstance.Name;
import dev.livefetch.internal.mirror.Mirror;
import dev.livefetch.internal.query.Reads;
import dev.livefetch.internal.threads.DaemonThreads;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.wire.TopicNames;
import java.time.Duration;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Loads a mirror for each instance that is followed, and lets it go when it is not. */
final class Mirrors implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Mirrors.class);
  private static final int LOADERS = 4;
  private static final Duration IDLE_TIME = Duration.ofSeconds(60);
  private static final Duration FIRST_PAUSE = Duration.ofMillis(20);
  private static final Duration MAX_PAUSE = Duration.ofSeconds(1);

  /** A load waits this long for Kafka, and then goes on without it. */
  private static final Duration LISTEN_TIMEOUT = Duration.ofSeconds(2);

  /** An instance, and how it stands with its loading. */
  private final class Entry {
    final FollowedInstance instance;
    final Map<String, ?> variables;
    final MirrorFeed feed;
    volatile boolean evicted;
    long pauseNanos;
    long retryNanos;
    @Nullable String failure;

    Entry(Name name, Map<String, ?> variables) {
      this.instance = new FollowedInstance(name, memory);
      this.variables = variables;
      this.feed =
          new MirrorFeed(
              changeSets,
              new TopicNames(reads.catalogs().current().model().name()).view(name.view()),
              instance,
              () -> owner.execute(() -> heardOf(this)));
    }
  }

  private final Reads reads;
  private final ChangeSets changeSets;
  private final MirrorMemory memory;
  private final Executor owner;
  private final Rounds rounds;
  private final Map<Name, Entry> entries = new HashMap<>();
  private final Set<Entry> retrying = new LinkedHashSet<>();

  /** Those that nobody follows, with since when, oldest first. */
  private final Map<Entry, Long> idle = new LinkedHashMap<>();

  private final ExecutorService loaders =
      Executors.newFixedThreadPool(LOADERS, DaemonThreads.factory("mirror-loader"));

  /** Takes what runs a task on the thread that owns it. */
  Mirrors(Reads reads, ChangeSets changeSets, MirrorMemory memory, Executor owner, Rounds rounds) {
    this.reads = reads;
    this.changeSets = changeSets;
    this.memory = memory;
    this.owner = owner;
    this.rounds = rounds;
  }

  int count() {
    return entries.size();
  }

  Collection<FollowedInstance> all() {
    return entries.values().stream().map(entry -> entry.instance).toList();
  }

  /** The caller must go on to add a list to it. */
  FollowedInstance follow(InstanceKey key, Map<String, ?> variables) {
    Name name = Name.of(key);
    Entry entry = entries.get(name);
    if (entry == null) {
      entry = new Entry(name, variables);
      entries.put(name, entry);
      load(entry);
    }
    idle.remove(entry);
    return entry.instance;
  }

  void leave(FollowedList list) {
    list.instance.leave(list);
    if (list.instance.lists.isEmpty()) {
      idle.put(entryOf(list.instance), System.nanoTime());
    }
  }

  /** Drops a mirror that cannot go on. Its lists get a new one. */
  void reload(FollowedInstance instance) {
    Entry entry = entryOf(instance);
    if (instance.lists.isEmpty()) {
      evict(entry);
    } else {
      instance.unload();
      load(entry);
    }
  }

  /** Why the latest attempt to load it failed. */
  Optional<String> failureOf(FollowedInstance instance) {
    return Optional.ofNullable(entryOf(instance).failure);
  }

  boolean isRetrying() {
    return !retrying.isEmpty();
  }

  /** Tries failed loads again, and keeps the mirrors within their memory. */
  void maintain(long nowNanos) {
    for (Entry entry : List.copyOf(retrying)) {
      if (nowNanos - entry.retryNanos >= 0) {
        retrying.remove(entry);
        reload(entry.instance);
      }
    }
    while (!idle.isEmpty()) {
      Map.Entry<Entry, Long> oldest = idle.entrySet().iterator().next();
      if (!memory.needsIdleOnes() && nowNanos - oldest.getValue() < IDLE_TIME.toNanos()) {
        break;
      }
      evict(oldest.getKey());
    }
    if (memory.needsFollowedOnes()) {
      all().stream()
          .filter(instance -> instance.loaded() != null)
          .max(Comparator.comparingLong(FollowedInstance::heapBytes))
          .ifPresent(this::reload);
    }
  }

  /** Listens again where Kafka has failed. */
  @SuppressWarnings("FutureReturnValueIgnored") // The feed announces the outcome.
  void tick() {
    entries.values().forEach(entry -> entry.feed.listen());
  }

  /** Nobody may be following any. */
  void clear() {
    List.copyOf(entries.values()).forEach(this::evict);
  }

  @Override
  public void close() {
    clear();
    loaders.shutdownNow();
  }

  private void heardOf(Entry entry) {
    entry.feed.acknowledge();
    if (entry.instance.loaded() != null) {
      rounds.changed(entry.instance);
    }
  }

  /** It listens before it reads, and PostgreSQL is ahead of Kafka, so no record falls between. */
  @SuppressWarnings("FutureReturnValueIgnored") // The outcome goes to the owner's thread.
  private void load(Entry entry) {
    entry
        .feed
        .listen()
        .copy()
        .completeOnTimeout(false, LISTEN_TIMEOUT.toMillis(), TimeUnit.MILLISECONDS)
        .whenCompleteAsync((positioned, kafkaFailure) -> readOnLoader(entry), loaders);
  }

  private void readOnLoader(Entry entry) {
    if (entry.evicted) {
      return;
    }
    MirrorMemory.Load load =
        memory.new Load(entry.instance.describe() + ", with the others that are followed,");
    Runnable outcome;
    try {
      Loaded loaded = read(entry, load);
      outcome = () -> install(entry, loaded);
    } catch (RuntimeException e) {
      load.close();
      outcome = () -> fail(entry, e);
    }
    Runnable ending = outcome;
    owner.execute(
        () -> {
          load.close();
          if (!entry.evicted) {
            ending.run();
          }
        });
  }

  private Loaded read(Entry entry, MirrorMemory.Load load) {
    long started = System.nanoTime();
    InstanceKey[] key = new InstanceKey[1];
    Mirror mirror =
        reads
            .snapshotNow(
                entry.instance.name.store(),
                catalog -> key[0] = keyIn(catalog, entry),
                instance -> new Mirror(instance.view(), load))
            .orElseThrow(() -> new UnavailableException(Reads.NO_SNAPSHOT_YET));
    return new Loaded(key[0], mirror, System.nanoTime() - started);
  }

  private InstanceKey keyIn(Catalog catalog, Entry entry) {
    Name name = entry.instance.name;
    InstanceKey key =
        InstanceKey.of(catalog.view(name.view()), name.store(), entry.variables, reads.limits());
    if (!Name.of(key).equals(name)) {
      throw new RejectedException(
          Rejection.of("unavailable", "the view's variables have changed. Follow it again."));
    }
    return key;
  }

  private void install(Entry entry, Loaded loaded) {
    entry.failure = null;
    entry.pauseNanos = 0;
    entry.instance.load(loaded);
    rounds.changed(entry.instance);
    entry.instance.lists.forEach(list -> rounds.ask(list.subscription));
  }

  private void fail(Entry entry, RuntimeException failure) {
    if (Outages.isOutage(failure)) {
      entry.failure = Outages.describe(failure);
      entry.pauseNanos =
          Math.min(MAX_PAUSE.toNanos(), Math.max(FIRST_PAUSE.toNanos(), 2 * entry.pauseNanos));
      entry.retryNanos = System.nanoTime() + entry.pauseNanos;
      retrying.add(entry);
      return;
    }
    Rejection cause;
    if (failure instanceof RejectedException rejected) {
      cause = rejected.rejection();
    } else {
      LOG.error("Loading {} failed", entry.instance.describe(), failure);
      cause = Rejection.of("internal-error", "the list failed. The service's log has the cause.");
    }
    for (FollowedList list : List.copyOf(entry.instance.lists)) {
      list.subscription.connection.endList(list.id, cause);
    }
    evict(entry);
  }

  private void evict(Entry entry) {
    entry.evicted = true;
    entries.remove(entry.instance.name);
    idle.remove(entry);
    retrying.remove(entry);
    entry.feed.close();
    entry.instance.release();
  }

  private Entry entryOf(FollowedInstance instance) {
    return requireNonNull(entries.get(instance.name));
  }
}
