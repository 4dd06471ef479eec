package dev.livefetch.bench;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.ConnectException;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.IntFunction;

/** Many sockets to one server, which one thread reads. */
final class Followers implements AutoCloseable {
  private static final long TIMEOUT_NANOS = TimeUnit.MINUTES.toNanos(3);

  private final List<Follower> all = new ArrayList<>();
  private final Selector selector = Selector.open();
  private final CompletableFuture<?> reading;
  private volatile boolean closed;

  /** Every {@code witnessEvery}th keeps its messages, from the first on. */
  Followers(int port, int count, int witnessEvery) throws IOException, InterruptedException {
    long started = System.nanoTime();
    while (all.size() < count) {
      try {
        Follower follower = new Follower(port, all.size() % witnessEvery == 0);
        follower.channel.register(selector, SelectionKey.OP_READ, follower);
        all.add(follower);
      } catch (ConnectException e) {
        OutputChecker.require(System.nanoTime() - started < TIMEOUT_NANOS, "no server", e);
        Thread.sleep(100);
      }
    }
    reading = CompletableFuture.runAsync(this::read, task -> new Thread(task, "sockets").start());
  }

  List<Follower> all() {
    return all;
  }

  /** Takes what gives each one's message from its number. */
  void sendFromEach(IntFunction<String> message) throws IOException {
    for (int i = 0; i < all.size(); i++) {
      all.get(i).send(message.apply(i));
    }
  }

  /** Waits until each has a mark at or past that seq, and returns when the last one came. */
  long awaitMark(long seq) throws InterruptedException {
    long started = System.nanoTime();
    long last = Long.MIN_VALUE;
    for (Follower follower : all) {
      while (follower.latest().seq() < seq) {
        if (reading.isDone()) {
          reading.join();
        }
        OutputChecker.require(System.nanoTime() - started < TIMEOUT_NANOS, "no mark at seq", seq);
        Thread.sleep(20);
      }
      last = Math.max(last, follower.latest().arrivedNanos());
    }
    return last;
  }

  long changes() {
    return all.stream().mapToLong(Follower::changes).sum();
  }

  long snapshots() {
    return all.stream().mapToLong(Follower::snapshots).sum();
  }

  @Override
  public void close() throws IOException {
    closed = true;
    try (selector) {
      reading.join();
    } finally {
      for (Follower follower : all) {
        follower.channel.close();
      }
    }
  }

  private void read() {
    ByteBuffer buffer = ByteBuffer.allocateDirect(256 << 10);
    try {
      while (!closed) {
        selector.select(100);
        for (SelectionKey key : selector.selectedKeys()) {
          ((Follower) key.attachment()).read(buffer);
        }
        selector.selectedKeys().clear();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
