package dev.livefetch.internal.pipeline;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.confinement.ContextQueue;
import dev.livefetch.internal.metrics.PartitionMeters;
import dev.livefetch.internal.mutation.Mutation;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.KeptConnection;
import dev.livefetch.internal.postgres.system.BackfillDao;
import dev.livefetch.internal.postgres.system.DeferredDao;
import dev.livefetch.internal.postgres.system.StoresDao;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Lets a partition go on while the views of some of its stores are filled. A mutation for such a
 * store is deferred: it waits in PostgreSQL, and is applied in its turn once the store's first
 * change sets are in the outbox. Owned by the session's thread.
 */
final class Backfill implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Backfill.class);
  private static final long REPORT_NANOS = TimeUnit.SECONDS.toNanos(10);
  private static final long RECHECK_NANOS = TimeUnit.SECONDS.toNanos(2);
  private static final long GATHER_NANOS = TimeUnit.MILLISECONDS.toNanos(200);
  private static final int STORES_AT_ONCE = 200;

  private final KeptConnection connection;
  private final int partition;
  private final int revision;
  private final Committer committer;
  private final PartitionMeters meters;
  private final BackfillWorkers workers;
  private final long startedNanos = System.nanoTime();

  /** How many mutations wait, for each store that has any. */
  private final Map<String, Long> deferred;

  /** Those of the stores whose mutations can now be applied. */
  private final Set<String> resumable = new LinkedHashSet<>();

  private long deferredCount;
  private long unfilled;
  private boolean staged;
  private boolean sweptAfterAll;
  private boolean active;
  private @Nullable CompletableFuture<Set<String>> moving;
  private long movedNanos = startedNanos;
  private long reportedNanos = startedNanos;
  private long recheckedNanos = startedNanos - 2 * RECHECK_NANOS;

  /** Uses {@code first} only until it returns. */
  Backfill(
      DatabaseConnection first,
      KeptConnection connection,
      BackfillWorkers workers,
      Catalog catalog,
      int partition,
      Committer committer,
      PartitionMeters meters) {
    this.connection = connection;
    this.partition = partition;
    this.revision = catalog.newestEpochRevision();
    this.committer = committer;
    this.meters = meters;
    this.workers = workers;
    unfilled = first.dao(StoresDao.class).countBehind(partition, revision);
    deferred = new HashMap<>(first.dao(DeferredDao.class).counts(partition));
    deferredCount = deferred.values().stream().mapToLong(count -> count).sum();
    staged = first.dao(BackfillDao.class).hasAny(partition);
    active = unfilled > 0 || staged || deferredCount > 0;
    meters.backfill(unfilled, 0, deferredCount);
    if (unfilled > 0) {
      LOG.info("Partition {} begins to fill views. Stores to go: {}.", partition, unfilled);
      workers.start();
      deferred.keySet().forEach(workers::want);
    }
  }

  boolean isActive() {
    return active;
  }

  /** Whether there is something to do that no record will announce. */
  boolean isBusy() {
    return active
        && (moving != null || !resumable.isEmpty() || (workers.isQuick() && !deferred.isEmpty()));
  }

  /** Those of the stores whose mutations must wait. */
  Set<String> heldStores(Stream<String> wanted) {
    if (!active) {
      return Set.of();
    }
    Set<String> stores = wanted.collect(Collectors.toSet());
    Set<String> unfinished =
        unfinished(stores.stream().filter(store -> !deferred.containsKey(store)).toList());
    unfinished.forEach(workers::want);
    stores.removeIf(store -> !deferred.containsKey(store) && !unfinished.contains(store));
    return stores;
  }

  /** The caller has handed these to the committer. */
  void deferred(List<Mutation> mutations) {
    mutations.forEach(mutation -> deferred.merge(mutation.store(), 1L, Long::sum));
    deferredCount += mutations.size();
  }

  /** Deferred records whose turn has come, oldest first in each store. */
  List<DeferredDao.Row> resumable(int limit, long bytes) {
    if (resumable.isEmpty()) {
      return List.of();
    }
    ContextQueue.join(committer.committed());
    return connection
        .get()
        .dao(DeferredDao.class)
        .oldest(resumable.stream().limit(STORES_AT_ONCE).toArray(String[]::new), limit, bytes);
  }

  /** The caller has applied these, and handed them to the committer. */
  void resumed(List<DeferredDao.Row> rows) {
    for (DeferredDao.Row row : rows) {
      if (deferred.merge(row.store(), -1L, Long::sum) == 0) {
        deferred.remove(row.store());
        resumable.remove(row.store());
      }
    }
    deferredCount -= rows.size();
  }

  /** Sends finished first change sets on to the outbox, a few at a time between batches. */
  void advance() {
    if (!active) {
      return;
    }
    boolean allFilled = workers.isDone();
    Set<String> changed = new HashSet<>(workers.takeFinished());
    unfilled = allFilled ? 0 : Math.max(1, unfilled - changed.size());
    staged |= !changed.isEmpty();
    if (moving != null && moving.isDone()) {
      Set<String> moved = ContextQueue.join(moving);
      moving = null;
      staged |= !moved.isEmpty();
      changed.addAll(moved);
    }
    // A fill whose commit was in doubt is never reported as finished.
    if (System.nanoTime() - recheckedNanos > RECHECK_NANOS) {
      recheckedNanos = System.nanoTime();
      staged = true;
      changed.addAll(deferred.keySet());
    }
    // Unless a mutation waits for them, the change sets of quick fills gather, to share a
    // transaction.
    boolean gathers =
        workers.isQuick() && deferred.isEmpty() && System.nanoTime() - movedNanos < GATHER_NANOS;
    if (moving == null && !gathers && (staged || (allFilled && !sweptAfterAll))) {
      movedNanos = System.nanoTime();
      staged = false;
      sweptAfterAll = allFilled;
      moving = committer.publishBackfill();
    }
    changed.retainAll(deferred.keySet());
    changed.removeAll(unfinished(changed));
    resumable.addAll(changed);
    active = !allFilled || moving != null || !deferred.isEmpty();
    report();
  }

  @Override
  public void close() {
    meters.backfill(0, 0, 0);
  }

  private Set<String> unfinished(Collection<String> stores) {
    return stores.isEmpty()
        ? Set.of()
        : connection
            .get()
            .dao(BackfillDao.class)
            .unfinished(partition, revision, stores.toArray(String[]::new));
  }

  private void report() {
    long seconds = TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - startedNanos);
    meters.backfill(unfilled, active ? seconds : 0, deferredCount);
    if (!active) {
      LOG.info("Partition {} has filled its views, in {} s", partition, seconds);
    } else if (System.nanoTime() - reportedNanos > REPORT_NANOS) {
      reportedNanos = System.nanoTime();
      LOG.info(
          "Partition {} is filling views. Stores to go: {}. Mutations that wait: {}. {}Dropping a view ends its fill.",
          partition,
          unfilled,
          deferredCount,
          workers.describe().stream()
              .map(fill -> "The store " + fill + ". ")
              .collect(Collectors.joining()));
    }
  }
}
