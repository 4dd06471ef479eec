package dev.livefetch.internal.app;

import dev.livefetch.internal.error.SetupException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;

/** Finds a taken port before anything starts, when the message can still be plain. */
public final class Ports {
  private Ports() {}

  public static void requireFree(InetSocketAddress address, String flag) {
    try (ServerSocket socket = new ServerSocket()) {
      socket.setReuseAddress(true);
      socket.bind(address);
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
