package dev.livefetch.internal.http;

import dev.livefetch.internal.app.Settings;
import dev.livefetch.internal.error.UnavailableException;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import io.micronaut.http.HttpRequest;
import jakarta.inject.Singleton;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/**
 * Keeps large request bodies that arrive together from filling the heap. Small ones never wait.
 * Thread-safe.
 */
@Singleton
final class BodyBudget {
  private static final int SMALL_BYTES = 16 << 10;
  private static final Duration WAIT = Duration.ofSeconds(10);

  /** The heap for a body and what is kept of it until the answer, as a multiple of its size. */
  private static final int KEPT_GROWTH = 4;

  private final int kilobytes = (int) (Runtime.getRuntime().maxMemory() / 16 / 1024);
  private final Semaphore kept = new Semaphore(kilobytes, /* fair= */ true);
  private final Semaphore parsed = new Semaphore(kilobytes, /* fair= */ true);
  private final int largestBytes;

  BodyBudget(Settings settings) {
    this.largestBytes = settings.limits().get(Limit.MUTATION_BYTES);
  }

  /** Runs all of a route that reads the body. */
  <T> T keeping(HttpRequest<?> request, Supplier<T> route) {
    return within(kept, sizeOf(request), KEPT_GROWTH, route);
  }

  /** Runs the part of it that holds the parsed body. */
  <T> T parsing(int bytes, Supplier<T> work) {
    return within(parsed, bytes, Limits.PARSED_GROWTH, work);
  }

  /** A body that comes in chunks may be of any size. */
  private long sizeOf(HttpRequest<?> request) {
    return request.getContentLength() < 0
        ? largestBytes
        : Math.min(largestBytes, request.getContentLength());
  }

  private <T> T within(Semaphore budget, long bytes, int growth, Supplier<T> work) {
    if (bytes <= SMALL_BYTES) {
      return work.get();
    }
    int needed = (int) Math.min(kilobytes, bytes * growth / 1024);
    try {
      if (!budget.tryAcquire(needed, WAIT.toMillis(), TimeUnit.MILLISECONDS)) {
        throw new UnavailableException("too many large requests are under way");
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new UnavailableException("the process is shutting down");
    }
    try {
      return work.get();
    } finally {
      budget.release(needed);
    }
  }
}
