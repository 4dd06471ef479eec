package dev.livefetch.internal.app;

import dev.livefetch.internal.error.SetupException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.time.Duration;

/** Finds a taken port before anything starts, when the message can still be plain. */
public final class Ports {
  private static final Duration RELEASE_TIMEOUT = Duration.ofSeconds(10);

  private Ports() {}

  /** Netty lets go of a port a moment after its server has stopped. Gives up in silence. */
  public static void awaitFree(InetSocketAddress address) throws InterruptedException {
    long deadline = System.nanoTime() + RELEASE_TIMEOUT.toNanos();
    while (System.nanoTime() - deadline < 0) {
      try {
        bind(address);
        return;
      } catch (IOException stillTaken) {
        Thread.sleep(20);
      }
    }
  }

  private static void bind(InetSocketAddress address) throws IOException {
    try (ServerSocket socket = new ServerSocket()) {
      socket.setReuseAddress(true);
      socket.bind(address);
    }
  }

  public static void requireFree(InetSocketAddress address, String flag) {
    try {
      bind(address);
    } catch (IOException e) {
      throw new SetupException(
          "cannot listen on port "
              + address.getPort()
              + " ("
              + e.getMessage()
              + "). Stop what uses it, or choose another with "
              + flag
              + ".",
          e);
    }
  }
}
