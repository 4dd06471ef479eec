package dev.livefetch.internal.pipeline;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.confinement.ContextQueue;
import dev.livefetch.internal.kafka.OutboxPublisher;
import dev.livefetch.internal.metrics.PartitionMeters;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.mutation.Mutation;
import dev.livefetch.internal.postgres.KeptConnection;
import dev.livefetch.internal.postgres.system.DeferredDao;
import dev.livefetch.internal.writer.Batch;
import dev.livefetch.internal.writer.WaitingRecords;
import dev.livefetch.internal.writer.Writer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes what has arrived, applies it, and hands it on. The stages of successive batches overlap.
 */
final class WriterLoop {
  private static final Logger LOG = LoggerFactory.getLogger(WriterLoop.class);
  private static final Duration POLL = Duration.ofMillis(100);
  private static final Duration BUSY_POLL = Duration.ofMillis(2);
  private static final int SMALL_BATCH = 200;
  private static final long IDLE_NANOS = TimeUnit.SECONDS.toNanos(1);

  /** While Kafka takes a transaction, small batches begin at least this far apart. */
  private static final long SMALL_BATCH_NANOS = TimeUnit.MILLISECONDS.toNanos(8);

  /** Rows that keep falling due start a batch this often, at most. */
  private static final long TIME_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  /** Waiting records that are due keep new ones back for this long, at most. */
  private static final long WAITING_NANOS = TimeUnit.MILLISECONDS.toNanos(500);

  /** The stages of one session. */
  record Stages(
      MutationConsumer consumer,
      GrowthBarrier barrier,
      ContextQueue queue,
      Writer writer,
      BatchWatch watch,
      Committer committer,
      OutboxPublisher publisher) {}

  private final Stages stages;
  private final MutationConsumer consumer;
  private final Committer committer;
  private final Backfill backfill;
  private final DueRecords waiting;
  private final Suspects suspects;
  private final KeptConnection spare;
  private final MemoryBudget.Share memory;
  private final PartitionMeters meters;
  private final Set<String> halfPassed = new HashSet<>();
  private long busyNanos = System.nanoTime();
  private long timeNanos = busyNanos - TIME_NANOS;
  private boolean givenUp;

  WriterLoop(
      Stages stages,
      Backfill backfill,
      DueRecords waiting,
      Suspects suspects,
      KeptConnection spare,
      MemoryBudget.Share memory,
      PartitionMeters meters) {
    this.stages = stages;
    this.consumer = stages.consumer();
    this.committer = stages.committer();
    this.backfill = backfill;
    this.waiting = waiting;
    this.suspects = suspects;
    this.spare = spare;
    this.memory = memory;
    this.meters = meters;
  }

  /** Runs until it must stop or the views change. A normal return leaves nothing unpublished. */
  void run(BooleanSupplier mustStop, BooleanSupplier viewsChanged) throws InterruptedException {
    while (!mustStop.getAsBoolean() && !givenUp) {
      committer.check();
      stages.publisher().check();
      // So that no record is blamed if the process ends while a large change of time is made.
      if (passTime() && suspects.isCareful()) {
        continue;
      }
      InputRecord first =
          consumer.await(backfill.isBusy() || mayPassTime() || waiting.isNear() ? BUSY_POLL : POLL);
      // After the wait, so that a mutation sent after a change of the views meets the new ones.
      if (givenUp || viewsChanged.getAsBoolean()) {
        break;
      }
      if (first != null && stages.barrier().await(mustStop)) {
        fillBatch();
        applyArrived(first);
      } else {
        idle();
      }
      if (backfill.isActive()) {
        stages.writer().lookForDueStores();
      }
      backfill.advance();
      // Twice, so that a store catches up however fast its mutations come.
      applyDeferred();
      applyDeferred();
      applyWaiting();
      memory.viewsUse(stages.writer().viewBytes());
    }
    ContextQueue.join(committer.drain());
    suspects.release();
    suspects.pause(spare);
  }

  /**
   * The same, until all before that offset has been applied and nothing after it. Returns whether
   * it got there.
   */
  boolean runUntil(long offset, BooleanSupplier mustStop, BooleanSupplier viewsChanged)
      throws InterruptedException {
    BooleanSupplier reached = () -> consumer.nextOffset() >= offset && !backfill.isActive();
    consumer.stopAt(offset);
    run(() -> mustStop.getAsBoolean() || reached.getAsBoolean(), viewsChanged);
    return !givenUp && reached.getAsBoolean();
  }

  /**
   * Applies and publishes a mutation that is no record. Returns its batch, or null if the session
   * must end.
   */
  @Nullable Batch applyOwn(Mutation mutation) throws InterruptedException {
    Batch batch;
    do {
      batch = apply(List.of(mutation));
      if (batch != null) {
        committer.commit(batch, consumer.nextOffset(), List.of(), List.of());
        endLargeBatch();
      }
    } while (batch != null && batch.taken().isEmpty());
    ContextQueue.join(committer.drain());
    return batch;
  }

  private boolean mayPassTime() {
    return stages.writer().isTimeDue() && System.nanoTime() - timeNanos >= TIME_NANOS;
  }

  /** Makes a batch of what time alone has changed. Returns whether it left a store half done. */
  private boolean passTime() throws InterruptedException {
    if (!mayPassTime()) {
      return false;
    }
    timeNanos = System.nanoTime();
    Batch batch =
        stages.watch().await(stages.queue().submit(() -> stages.writer().apply(List.of())));
    givenUp = batch == null;
    if (batch == null) {
      return false;
    }
    committer.commit(batch, consumer.nextOffset(), List.of(), List.of());
    meters.viewBytes(stages.writer().viewBytes());
    endLargeBatch();
    noteLargeChanges(batch);
    boolean unfinished =
        batch.heads().values().stream().anyMatch(head -> head.moment().isPartial());
    timeNanos -= unfinished ? TIME_NANOS : 0;
    return unfinished;
  }

  private void noteLargeChanges(Batch batch) {
    batch
        .heads()
        .forEach(
            (store, head) -> {
              if (head.moment().isPartial() && halfPassed.add(store)) {
                LOG.info(
                    "Time is changing many rows in the views of the store {}, whose mutations wait",
                    quote(store));
              } else if (!head.moment().isPartial() && halfPassed.remove(store)) {
                LOG.info("The views of the store {} have reached {}", quote(store), head.time());
              }
            });
  }

  /**
   * A small batch is applied in a moment and would then wait for the committer, while newer records
   * waited for the batch after it. So it stays open until the committer is free. It would wait for
   * the publisher too, so it then stays open a little longer: fewer commits leave the cores and the
   * disk to Kafka's transaction.
   */
  private void fillBatch() throws InterruptedException {
    long end = System.nanoTime() + POLL.toNanos();
    while (consumer.available() < SMALL_BATCH
        && System.nanoTime() - end < 0
        && committer.staysBusy(BUSY_POLL)) {
      consumer.readAhead();
    }
    long leftNanos = busyNanos + SMALL_BATCH_NANOS - System.nanoTime();
    if (consumer.available() < SMALL_BATCH && leftNanos > 0) {
      stages.publisher().awaitIdle(leftNanos);
      consumer.readAhead();
    }
  }

  private void applyArrived(InputRecord first) throws InterruptedException {
    suspects.begin(first, Math.min(consumer.available(), suspects.batchLimit()), spare);
    List<Mutation> arrived = consumer.peek(suspects.batchLimit());
    Set<String> held = backfill.heldStores(arrived.stream().map(Mutation::store));
    List<Mutation> offered =
        held.isEmpty()
            ? arrived
            : arrived.stream().filter(mutation -> !held.contains(mutation.store())).toList();
    Batch batch = offered.isEmpty() ? null : apply(offered);
    if (givenUp) {
      return;
    }
    List<Mutation> deferred = new ArrayList<>();
    int count = 0;
    for (int applied = batch == null ? 0 : batch.taken().size(); count < arrived.size(); count++) {
      if (held.contains(arrived.get(count).store())) {
        deferred.add(arrived.get(count));
      } else if (applied-- == 0) {
        break;
      }
    }
    consumer.drop(count);
    if (batch == null) {
      busyNanos = System.nanoTime();
      ContextQueue.join(committer.defer(deferred, consumer.nextOffset()));
    } else {
      committer.commit(batch, consumer.nextOffset(), deferred, List.of());
    }
    backfill.deferred(deferred);
    finish(count);
  }

  private void applyDeferred() throws InterruptedException {
    List<DeferredDao.Row> rows =
        givenUp
            ? List.of()
            : backfill.resumable(
                Math.min(MutationConsumer.BATCH_RECORDS, suspects.batchLimit()),
                consumer.batchRecordBytes());
    if (rows.isEmpty()) {
      return;
    }
    suspects.begin(rows.get(0).toRecord(), rows.size(), spare);
    Batch batch = apply(rows.stream().map(row -> consumer.decode(row.toRecord())).toList());
    if (batch != null) {
      List<DeferredDao.Row> resumed = rows.subList(0, batch.taken().size());
      committer.commit(batch, consumer.nextOffset(), List.of(), resumed);
      backfill.resumed(resumed);
      finish(resumed.size());
    }
  }

  /**
   * Each batch is committed before the next begins, so that new records find the queues as they
   * are.
   */
  private void applyWaiting() throws InterruptedException {
    long end = System.nanoTime() + WAITING_NANOS;
    while (!givenUp && System.nanoTime() - end < 0) {
      List<WaitingRecords.Entry> due =
          waiting.read(
              Math.min(MutationConsumer.BATCH_RECORDS, suspects.batchLimit()),
              consumer.batchRecordBytes());
      if (due.isEmpty()) {
        return;
      }
      suspects.begin(due.get(0).received(), due.size(), spare);
      Batch batch = apply(waiting.decode(due));
      if (batch != null) {
        committer.commit(batch, consumer.nextOffset(), List.of(), List.of());
        ContextQueue.join(committer.committed());
        finish(batch.taken().size());
      }
    }
  }

  private @Nullable Batch apply(List<Mutation> mutations) throws InterruptedException {
    busyNanos = System.nanoTime();
    List<Mutation> offered = suspects.withRejections(mutations);
    CompletableFuture<Batch> applying = stages.queue().submit(() -> stages.writer().apply(offered));
    if (!suspects.isCareful()) {
      consumer.workAhead();
    }
    Batch batch = stages.watch().await(applying);
    givenUp = batch == null;
    Optional.ofNullable(batch).ifPresent(this::noteLargeChanges);
    meters.stage(PartitionMeters.Stage.APPLY, busyNanos);
    meters.viewBytes(stages.writer().viewBytes());
    return batch;
  }

  private void finish(int records) {
    endLargeBatch();
    if (suspects.isCareful()) {
      ContextQueue.join(committer.committed());
    }
    suspects.end(records, spare);
  }

  private void endLargeBatch() {
    if (memory.hasLargeBatch()) {
      ContextQueue.join(committer.drain());
      settle();
      memory.endLargeBatch();
    }
  }

  private void idle() {
    boolean quiet = System.nanoTime() - busyNanos > IDLE_NANOS;
    if (consumer.nextOffset() != committer.offset() || quiet) {
      ContextQueue.join(committer.idle(consumer.nextOffset()));
    }
    if (quiet || memory.isTight()) {
      settle();
    }
    if (quiet) {
      busyNanos = System.nanoTime();
      if (consumer.isCaughtUp()) {
        suspects.endWatch(spare);
      }
      if (!backfill.isActive()) {
        spare.disconnect();
      }
    }
  }

  private void settle() {
    stages
        .queue()
        .call(
            () -> {
              stages.writer().settle();
              return true;
            });
  }
}
