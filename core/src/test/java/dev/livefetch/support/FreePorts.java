package dev.livefetch.support;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Ports below the range that the kernel gives to outgoing connections, so none is taken before its
 * server starts.
 */
public final class FreePorts {
  private static final AtomicInteger NEXT =
      new AtomicInteger(20_000 + (int) (ProcessHandle.current().pid() % 50) * 200);

  private FreePorts() {}

  public static int next() {
    while (true) {
      try (ServerSocket socket =
          new ServerSocket(NEXT.incrementAndGet(), 1, InetAddress.getLoopbackAddress())) {
        return socket.getLocalPort();
      } catch (IOException taken) {
        // The next one is tried.
      }
    }
  }
}
