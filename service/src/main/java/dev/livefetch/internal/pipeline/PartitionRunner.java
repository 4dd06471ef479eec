package dev.livefetch.internal.pipeline;

import dev.livefetch.internal.confinement.ContextQueue;
import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.error.FencedException;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.metrics.PartitionMeters;
import dev.livefetch.internal.threads.DaemonThreads;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.LongFunction;
import java.util.function.LongSupplier;
import org.apache.kafka.common.KafkaException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/**
 * Keeps one owned partition going: runs one session after another, and backs off after a failure.
 */
final class PartitionRunner implements Session.Owner {
  private static final Logger LOG = LoggerFactory.getLogger(PartitionRunner.class);
  private static final long FIRST_PAUSE_MILLIS = 100;
  private static final long MAX_PAUSE_MILLIS = 4000;

  private final PartitionDependencies dependencies;
  private final int partition;
  private final LongFunction<CompletableFuture<?>> confirmation;
  private final Thread thread;
  private final CountDownLatch stop = new CountDownLatch(1);
  private final Suspects suspects;
  private volatile PartitionStatus status;
  private volatile @Nullable LongSupplier committedOffset;
  private long pauseMillis = FIRST_PAUSE_MILLIS;
  private long servingSinceNanos;

  PartitionRunner(
      PartitionDependencies dependencies,
      int partition,
      Suspects suspects,
      LongFunction<CompletableFuture<?>> confirmation) {
    this.dependencies = dependencies;
    this.partition = partition;
    this.confirmation = confirmation;
    this.suspects = suspects;
    this.status = new PartitionStatus(partition, PartitionStatus.State.STARTING, null);
    this.thread = DaemonThreads.create("partition-" + partition, this::run);
    thread.start();
  }

  PartitionStatus status() {
    return status;
  }

  OptionalLong committedOffset() {
    LongSupplier offset = committedOffset;
    return offset == null ? OptionalLong.empty() : OptionalLong.of(offset.getAsLong());
  }

  void requestStop() {
    stop.countDown();
  }

  /** Lets the session finish what it has begun until the deadline, and then cuts it off. */
  void awaitStop(long deadlineNanos) throws InterruptedException {
    TimeUnit.NANOSECONDS.timedJoin(thread, deadlineNanos - System.nanoTime());
    thread.interrupt();
    thread.join(1000);
  }

  @Override
  public boolean mustStop() {
    return stop.getCount() == 0;
  }

  @Override
  public void confirmAssignment(long offset) throws InterruptedException {
    CompletableFuture<?> answer = confirmation.apply(offset);
    while (!answer.isDone()) {
      if (stop.await(5, TimeUnit.MILLISECONDS)) {
        throw new InterruptedException();
      }
    }
    ContextQueue.join(answer);
  }

  @Override
  public void serving(LongSupplier offset) {
    LOG.atLevel(status.cause() == null ? Level.DEBUG : Level.INFO)
        .log("Partition {} is running from offset {}", partition, offset.getAsLong());
    committedOffset = offset;
    servingSinceNanos = System.nanoTime();
    status = new PartitionStatus(partition, PartitionStatus.State.SERVING, null);
  }

  @Override
  public Suspects suspects() {
    return suspects;
  }

  private void run() {
    try (PartitionMeters meters = new PartitionMeters(dependencies.meters(), partition)) {
      while (!mustStop()) {
        try (Session session = new Session(dependencies, partition, this, meters)) {
          session.run();
          continue;
        } catch (RuntimeException | Error e) {
          suspects.failed(e);
          meters.lagUnknown();
          report(e);
        }
        if (!stop.await(pauseMillis, TimeUnit.MILLISECONDS)) {
          pauseMillis = Math.min(2 * pauseMillis, MAX_PAUSE_MILLIS);
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    } finally {
      suspects.release();
    }
  }

  private void report(Throwable failure) {
    if (status.state() == PartitionStatus.State.SERVING
        && System.nanoTime() - servingSinceNanos > TimeUnit.MILLISECONDS.toNanos(pauseMillis)) {
      pauseMillis = FIRST_PAUSE_MILLIS;
    }
    boolean stopped = failure instanceof SetupException;
    PartitionStatus next =
        new PartitionStatus(
            partition,
            stopped ? PartitionStatus.State.STOPPED : PartitionStatus.State.RETRYING,
            SetupException.causeOf(failure));
    boolean expected =
        failure instanceof DatabaseException
            || failure instanceof KafkaException
            || failure instanceof FencedException;
    if (next.equals(status) || mustStop()) {
      LOG.debug("Partition {} failed", partition, failure);
    } else if (stopped) {
      LOG.error("Partition {} is stopped: {}", partition, next.cause());
    } else {
      LOG.atWarn()
          .setCause(expected ? null : failure)
          .log("Partition {} will be tried again: {}", partition, next.cause());
    }
    status = next;
  }
}
