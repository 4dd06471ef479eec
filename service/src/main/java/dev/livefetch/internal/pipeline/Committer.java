package dev.livefetch.internal.pipeline;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.confinement.ContextQueue;
import dev.livefetch.internal.kafka.OutboxPublisher;
import dev.livefetch.internal.metrics.PartitionMeters;
import dev.livefetch.internal.mutation.Mutation;
import dev.livefetch.internal.outbox.OutboxCodec;
import dev.livefetch.internal.outbox.OutboxEntry;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.state.BatchWriter;
import dev.livefetch.internal.postgres.system.BackfillDao;
import dev.livefetch.internal.postgres.system.DeferredDao;
import dev.livefetch.internal.postgres.system.OutboxDao;
import dev.livefetch.internal.postgres.system.PartitionRow;
import dev.livefetch.internal.postgres.system.PartitionsDao;
import dev.livefetch.internal.wire.TopicNames;
import dev.livefetch.internal.writer.Batch;
import dev.livefetch.internal.writer.Output;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Commits batches in order on a thread of its own, and hands each to the publisher once it is
 * durable.
 */
final class Committer implements AutoCloseable {
  private static final long PRUNE_NANOS = TimeUnit.SECONDS.toNanos(2);

  private static final int BACKFILL_BYTES = 1 << 20;

  private final DatabaseConnection connection;
  private final PartitionsDao partitions;
  private final BatchWriter batches;
  private final Consumer<Batch> beforeCommit;
  private final Runnable indexGrew;
  private final Catalog catalog;
  private final PartitionRow owner;
  private final OutboxPublisher publisher;
  private final PartitionMeters meters;
  private final ContextQueue queue;
  private volatile Future<?> latestBatch = CompletableFuture.completedFuture(true);
  private volatile long offset;
  private volatile @Nullable Throwable failure;

  // Owned by the queue's thread.
  private long outboxSeq;
  private long prunedSeq;
  private long prunedNanos = System.nanoTime();

  Committer(
      DatabaseConnection connection,
      Catalog catalog,
      PartitionRow owner,
      long offset,
      OutboxPublisher publisher,
      PartitionMeters meters,
      Consumer<Batch> beforeCommit,
      Runnable indexGrew) {
    this.beforeCommit = beforeCommit;
    this.connection = connection;
    this.partitions = connection.dao(PartitionsDao.class);
    this.batches = new BatchWriter(connection, catalog, owner.partition());
    this.indexGrew = indexGrew;
    this.catalog = catalog;
    this.owner = owner;
    this.offset = offset;
    this.outboxSeq = owner.outboxSeq();
    this.publisher = publisher;
    this.meters = meters;
    this.queue = new ContextQueue("committer-" + owner.partition());
  }

  /** The offset that PostgreSQL holds. */
  long offset() {
    return offset;
  }

  /**
   * One transaction: the events, state, outcomes, view versions, outbox rows, and what the batch
   * took from its source.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // The writer waits for it through the batch.
  void commit(
      Batch batch, long nextOffset, List<Mutation> deferred, List<DeferredDao.Row> resumed) {
    latestBatch = batch.committed();
    run(
        batch.committed(),
        () -> {
          long started = System.nanoTime();
          beforeCommit.accept(batch);
          write(
              nextOffset,
              batch.bundles(),
              statements -> {
                batches.write(batch, statements);
                if (!deferred.isEmpty() || !resumed.isEmpty()) {
                  DeferredDao waiting = statements.flush().dao(DeferredDao.class);
                  waiting.add(deferred);
                  waiting.remove(resumed);
                }
              },
              () -> {
                meters.stage(PartitionMeters.Stage.COMMIT, started);
                meters.committed(batch);
                indexGrew.run();
              });
        });
  }

  /** Puts mutations aside until their stores' views are filled. */
  CompletableFuture<@Nullable Void> defer(List<Mutation> deferred, long nextOffset) {
    return run(
        new CompletableFuture<>(),
        () ->
            write(
                nextOffset,
                List.of(),
                statements -> statements.flush().dao(DeferredDao.class).add(deferred),
                () -> {}));
  }

  /**
   * Moves some first change sets to the outbox, and gives their stores. Those of dropped views go
   * nowhere.
   */
  CompletableFuture<Set<String>> publishBackfill() {
    Set<String> stores = new HashSet<>();
    Set<String> topics =
        catalog.views().keySet().stream()
            .map(new TopicNames(catalog.model().name())::view)
            .collect(Collectors.toSet());
    return run(
            new CompletableFuture<>(),
            () -> {
              connection.begin();
              connection.execute(PartitionsDao.fence(owner, offset, 0));
              List<BackfillDao.Row> rows =
                  connection.dao(BackfillDao.class).take(owner.partition(), BACKFILL_BYTES);
              rows.forEach(row -> stores.add(row.store()));
              write(
                  offset,
                  rows.stream()
                      .flatMap(row -> OutboxCodec.decode(row.records()).stream())
                      .filter(bundle -> topics.contains(bundle.outputs().get(0).topic()))
                      .toList(),
                  statements -> {},
                  () -> {});
            })
        .thenApply(done -> stores);
  }

  /** When a waiting record is next due, as of the batches that have been committed, or null. */
  @Nullable Instant nextWaitingDue() {
    return batches.waiting().nextDue();
  }

  boolean isBusy() {
    return !latestBatch.isDone();
  }

  /** Waits at most that long for the latest batch to be committed, or to fail. */
  boolean staysBusy(Duration timeout) throws InterruptedException {
    try {
      latestBatch.get(timeout.toNanos(), TimeUnit.NANOSECONDS);
      return false;
    } catch (ExecutionException reportedByCheck) {
      return false;
    } catch (TimeoutException e) {
      return true;
    }
  }

  /** Completes when everything handed over so far is committed. */
  CompletableFuture<@Nullable Void> committed() {
    return run(new CompletableFuture<>(), () -> {});
  }

  /** While no mutation arrives: notices a new owner, saves the offset, and prunes. */
  CompletableFuture<@Nullable Void> idle(long nextOffset) {
    return run(
        new CompletableFuture<>(),
        () -> {
          if (nextOffset == offset && publisher.publishedSeq() == prunedSeq) {
            partitions.reread(owner);
          } else {
            write(nextOffset, List.of(), statements -> {}, () -> {});
          }
        });
  }

  /** Completes when everything handed over so far is committed and published. */
  CompletableFuture<@Nullable Void> drain() {
    return run(new CompletableFuture<>(), () -> publisher.awaitPublished(outboxSeq));
  }

  void check() {
    Throwable cause = failure;
    if (cause != null) {
      throw cause instanceof RuntimeException original
          ? original
          : new IllegalStateException(cause);
    }
  }

  @Override
  public void close() {
    failure = new IllegalStateException("the committer is closed");
    queue.close();
  }

  /** Commits the work with the records, and hands those to the publisher. */
  private void write(
      long nextOffset, List<Output.Bundle> bundles, Consumer<Statements> work, Runnable onCommit)
      throws InterruptedException {
    List<OutboxEntry> entries = new ArrayList<>();
    OutboxEntry.split(bundles)
        .forEach(row -> entries.add(new OutboxEntry(outboxSeq + entries.size() + 1, row)));
    // A failure ends the session, which cuts the connection. A rollback would wait for an open
    // COPY.
    if (!connection.isInTransaction()) {
      connection.begin();
    }
    Statements statements = new Statements(connection);
    statements.add(PartitionsDao.fence(owner, nextOffset, entries.size()));
    work.accept(statements);
    prune(statements);
    entries.forEach(entry -> OutboxDao.add(owner.partition(), entry, statements));
    statements.commit();

    offset = nextOffset;
    outboxSeq += entries.size();
    onCommit.run();
    if (!entries.isEmpty()) {
      publisher.submit(entries);
    }
  }

  private void prune(Statements statements) {
    long published = publisher.publishedSeq();
    if (published > prunedSeq && System.nanoTime() - prunedNanos > PRUNE_NANOS) {
      statements.add(OutboxDao.pruning(owner.partition(), published));
      prunedSeq = published;
      prunedNanos = System.nanoTime();
    }
  }

  private interface Task {
    void run() throws InterruptedException;
  }

  /** After one failure nothing more runs, since a later batch rests on the one that failed. */
  private CompletableFuture<@Nullable Void> run(CompletableFuture<@Nullable Void> done, Task task) {
    queue.execute(
        () -> {
          try {
            check();
            task.run();
            done.complete(null);
          } catch (InterruptedException | RuntimeException | Error e) {
            failure = e;
            done.completeExceptionally(e);
          }
        });
    return done;
  }
}
