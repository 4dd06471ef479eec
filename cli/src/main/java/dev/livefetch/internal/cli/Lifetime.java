package dev.livefetch.internal.cli;

import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/**
 * Lets a command that runs until Ctrl-C or SIGTERM close what it opened, in its own thread and
 * order.
 */
final class Lifetime implements AutoCloseable {
  private static final Duration TIMEOUT = Duration.ofSeconds(40);

  private final CountDownLatch signalled = new CountDownLatch(1);
  private final Thread hook = new Thread(this::holdShutdown, "shutdown");

  Lifetime() {
    Runtime.getRuntime().addShutdownHook(hook);
  }

  /** Ends the process with the command's own status, also in the middle of a signal's shutdown. */
  static void exit(int status) {
    Runtime.getRuntime().halt(status);
  }

  void awaitSignal() throws InterruptedException {
    signalled.await();
  }

  /** Waits, and says whether to go on. */
  boolean goesOnAfter(Duration pause) throws InterruptedException {
    return !signalled.await(pause.toMillis(), TimeUnit.MILLISECONDS);
  }

  @Override
  public void close() {
    try {
      Runtime.getRuntime().removeShutdownHook(hook);
    } catch (IllegalStateException shuttingDown) {
      // The hook is waiting for the command to return.
    }
  }

  private void holdShutdown() {
    signalled.countDown();
    try {
      Thread.sleep(TIMEOUT.toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
