package dev.livefetch.internal.http;

import java.nio.ByteBuffer;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Decides how much all sockets write at once. Large chunks need fewer system calls, but a client
 * that has stopped reading holds its last one, so they are small while many do. Thread-safe.
 */
final class Chunks {
  private static final int SMALL_BYTES = 16 << 10;
  private static final int LARGE_BYTES = 128 << 10;

  private final long maxHeldLarge = Runtime.getRuntime().maxMemory() / 8 / LARGE_BYTES;
  private final AtomicInteger heldLarge = new AtomicInteger();
  private final SharedChunks shared = new SharedChunks();

  @SuppressWarnings("ThreadLocalUsage") // Its threads end with the server that it belongs to.
  private final ThreadLocal<ByteBuffer> buffers =
      ThreadLocal.withInitial(() -> ByteBuffer.allocate(LARGE_BYTES));

  /** An empty chunk, which the thread may use until its next call. */
  ByteBuffer next() {
    return buffers.get().clear().limit(mayBeLarge() ? LARGE_BYTES : SMALL_BYTES);
  }

  boolean mayBeLarge() {
    return heldLarge.get() < maxHeldLarge;
  }

  SharedChunks shared() {
    return shared;
  }

  /** Hears that a socket has begun (1) or ceased (-1) to hold a chunk of that size. */
  void countHeld(int bytes, int change) {
    if (bytes > SMALL_BYTES) {
      heldLarge.addAndGet(change);
    }
  }
}
