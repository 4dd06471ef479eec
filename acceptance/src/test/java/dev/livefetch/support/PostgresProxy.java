package dev.livefetch.support;

import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.embedded.Backends;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicReference;

/** Stands between a service and PostgreSQL on loopback, and breaks connections on command. */
public final class PostgresProxy implements AutoCloseable {
  /** What happens to the next commit of a batch. */
  public enum Mishap {
    COMMIT_LOST,
    ANSWER_LOST,
    ANSWER_WITHHELD
  }

  private final ServerSocket listener =
      Unchecked.get(() -> new ServerSocket(FreePorts.next(), 50, InetAddress.getLoopbackAddress()));
  private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
  private final AtomicReference<Mishap> armed = new AtomicReference<>();
  private final Semaphore struck = new Semaphore(0);
  private final int target;

  public PostgresProxy(int target) {
    this.target = target;
    background(
        () -> {
          while (!listener.isClosed()) {
            Socket client = listener.accept();
            background(() -> relay(client));
          }
        });
  }

  /** With no prepared statements, every statement's text is on the wire. */
  public String jdbcUrl() {
    return Backends.jdbcUrl(listener.getLocalPort()) + "&prepareThreshold=0";
  }

  public void arm(Mishap mishap) {
    armed.set(mishap);
  }

  public void awaitMishap() throws InterruptedException {
    assertThat(struck.tryAcquire(60, TimeUnit.SECONDS)).isTrue();
  }

  public void cutAll() {
    sockets.forEach(socket -> Unchecked.run(socket::close));
  }

  @Override
  public void close() throws IOException {
    listener.close();
    cutAll();
  }

  private void relay(Socket client) throws IOException {
    try (client;
        Socket server = new Socket(InetAddress.getLoopbackAddress(), target)) {
      for (Socket socket : List.of(client, server)) {
        socket.setTcpNoDelay(true);
        sockets.add(socket);
      }
      AtomicReference<Mishap> due = new AtomicReference<>();
      background(() -> answer(server, client, due));
      byte[] buffer = new byte[1 << 16];
      boolean wroteBatch = false;
      for (int count = client.getInputStream().read(buffer);
          count > 0;
          count = client.getInputStream().read(buffer)) {
        String sent =
            armed.get() == null ? "" : new String(buffer, 0, count, StandardCharsets.ISO_8859_1);
        wroteBatch |= sent.contains("INSERT INTO _outbox");
        if (wroteBatch && sent.contains("COMMIT\0")) {
          due.set(armed.getAndSet(null));
        }
        if (due.get() == Mishap.COMMIT_LOST) {
          struck.release();
          return;
        }
        server.getOutputStream().write(buffer, 0, count);
      }
    } finally {
      sockets.removeIf(Socket::isClosed);
    }
  }

  private void answer(Socket server, Socket client, AtomicReference<Mishap> due)
      throws IOException {
    try (client) {
      byte[] buffer = new byte[1 << 16];
      for (int count = server.getInputStream().read(buffer);
          count > 0;
          count = server.getInputStream().read(buffer)) {
        if (due.get() == null) {
          client.getOutputStream().write(buffer, 0, count);
          continue;
        }
        struck.release();
        if (due.get() == Mishap.ANSWER_LOST) {
          return;
        }
      }
    }
  }

  private static void background(Unchecked.Action work) {
    Thread thread =
        new Thread(
            () -> {
              try {
                work.run();
              } catch (Exception e) {
                // A socket was closed, which is this class's purpose.
              }
            },
            "proxy");
    thread.setDaemon(true);
    thread.start();
  }
}
