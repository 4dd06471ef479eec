package dev.livefetch.internal.pipeline;

import com.sun.management.ThreadMXBean;
import dev.livefetch.internal.confinement.ContextQueue;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.mutation.Mutation;
import dev.livefetch.internal.postgres.KeptConnection;
import dev.livefetch.internal.writer.Batch;
import dev.livefetch.internal.writer.Writer;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Waits for the writer's batch, and gives it up if there is no point in waiting. */
final class BatchWatch {
  private static final Duration TICK = Duration.ofMillis(100);

  /**
   * A batch that takes longer than this after the views have changed may be stuck in a dropped one.
   */
  private static final long STALE_NANOS = TimeUnit.SECONDS.toNanos(2);

  private final Writer writer;
  private final long writerThread;
  private final Limits limits;
  private final Suspects suspects;
  private final KeptConnection connection;
  private final BooleanSupplier blocked;
  private final BooleanSupplier viewsChanged;

  /** Takes whether the writer is waiting for something that is no fault of its mutation. */
  BatchWatch(
      Writer writer,
      long writerThread,
      Limits limits,
      Suspects suspects,
      KeptConnection connection,
      BooleanSupplier blocked,
      BooleanSupplier viewsChanged) {
    this.writer = writer;
    this.writerThread = writerThread;
    this.limits = limits;
    this.suspects = suspects;
    this.connection = connection;
    this.blocked = blocked;
    this.viewsChanged = viewsChanged;
  }

  /**
   * Returns null if the views have changed, and the batch is better made again with the new ones.
   */
  @Nullable Batch await(CompletableFuture<Batch> applying) throws InterruptedException {
    long startedNanos = System.nanoTime();
    long allocatedBefore = suspects.isCareful() ? allocated() : 0;
    Mutation watched = null;
    long watchedNanos = 0;
    while (true) {
      try {
        return applying.get(TICK.toMillis(), TimeUnit.MILLISECONDS);
      } catch (ExecutionException e) {
        return ContextQueue.join(applying);
      } catch (TimeoutException e) {
        Mutation running = writer.runningCommand();
        if (suspects.isCareful()) {
          suspects.running(
              running != null
                  && allocated() - allocatedBefore > Runtime.getRuntime().maxMemory() / 4,
              connection);
        }
        if (running == null
            && viewsChanged.getAsBoolean()
            && System.nanoTime() - startedNanos > STALE_NANOS) {
          return null;
        } else if (running == null
            || watched == null
            || !running.received().origin().equals(watched.received().origin())) {
          watched = running;
          watchedNanos = System.nanoTime();
        } else if (blocked.getAsBoolean()) {
          watchedNanos += TICK.toNanos();
        } else if (System.nanoTime() - watchedNanos
            > TimeUnit.SECONDS.toNanos(limits.get(Limit.COMMAND_SECONDS))) {
          suspects.reject(
              running.received().origin(),
              hung ->
                  Code.COMMAND_FAILED
                      .because(
                          "the command did not return within the limit command-seconds ("
                              + limits.get(Limit.COMMAND_SECONDS)
                              + ")")
                      .rejection());
          throw new IllegalStateException(
              "the command of the mutation at offset "
                  + running.received().offset()
                  + " hangs, and is rejected",
              e);
        }
      }
    }
  }

  private long allocated() {
    return ManagementFactory.getThreadMXBean() instanceof ThreadMXBean threads
        ? threads.getThreadAllocatedBytes(writerThread)
        : 0;
  }
}
