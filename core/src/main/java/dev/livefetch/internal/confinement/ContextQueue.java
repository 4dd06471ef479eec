package dev.livefetch.internal.confinement;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The one thread that a context and all its children run on. */
public final class ContextQueue implements AutoCloseable {
  private final ExecutorService executor;
  private volatile @Nullable Thread thread;

  public ContextQueue(String name) {
    executor =
        Executors.newSingleThreadExecutor(
            task -> {
              Thread made = new Thread(task, name);
              made.setDaemon(true);
              thread = made;
              return made;
            });
  }

  boolean isCurrent() {
    return Thread.currentThread().equals(thread);
  }

  public void execute(Runnable work) {
    executor.execute(work);
  }

  public <T> CompletableFuture<T> submit(Supplier<T> work) {
    return CompletableFuture.supplyAsync(
        () -> {
          try {
            return work.get();
          } catch (CompletionException e) {
            // A future wraps every other exception, and exactly one wrapper is taken off again.
            throw new CompletionException(e);
          }
        },
        executor);
  }

  /**
   * Runs the work on the queue's thread, at once if that is this one, and rethrows what it threw.
   */
  public <T> T call(Supplier<T> work) {
    return isCurrent() ? work.get() : join(submit(work));
  }

  /** Waits for a result, and throws a failure as it was first thrown. */
  public static <T> T join(CompletableFuture<T> result) {
    try {
      return result.join();
    } catch (CompletionException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e.getCause() instanceof RuntimeException original ? original : e;
    }
  }

  /** Interrupts the running work. Work that waits still runs, so nobody waits for it in vain. */
  @Override
  public void close() {
    executor.shutdown();
    Thread running = thread;
    if (running != null) {
      running.interrupt();
    }
  }
}
