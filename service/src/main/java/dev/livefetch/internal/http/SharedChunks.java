package dev.livefetch.internal.http;

import dev.livefetch.internal.live.Message;
import dev.livefetch.internal.live.SendQueue;
import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The latest chunks of bursts. Sockets that follow a list under the same id, as copies of one page
 * do, send the same buffers with no copy. Thread-safe.
 */
final class SharedChunks {
  private static final int MAX_CHUNKS = 32;

  /** The frames of that many messages. */
  record Chunk(ByteBuf frames, int messages) {
    private Chunk forOneWrite() {
      return new Chunk(frames.retainedDuplicate(), messages);
    }
  }

  /** A message belongs to one run, and is equal only to itself, since its JSON is an array. */
  private record Key(Message first, ByteBuffer label) {}

  // Guarded by this.
  private final Map<Key, Chunk> chunks = new LinkedHashMap<>(64, 0.75f, /* accessOrder= */ true);

  /** The chunk that the run begins with, which the caller must write or release. */
  @Nullable Chunk of(SendQueue.Run run, Function<SendQueue.Run, @Nullable Chunk> encode) {
    Key key = new Key(run.messages().get(0), ByteBuffer.wrap(run.label()));
    Chunk known = find(key);
    if (known != null) {
      return known;
    }
    Chunk made = encode.apply(run);
    return made == null ? null : keep(key, made);
  }

  synchronized void clear() {
    chunks.values().forEach(chunk -> chunk.frames().release());
    chunks.clear();
  }

  private synchronized @Nullable Chunk find(Key key) {
    Chunk chunk = chunks.get(key);
    return chunk == null ? null : chunk.forOneWrite();
  }

  private synchronized Chunk keep(Key key, Chunk made) {
    if (chunks.putIfAbsent(key, made) != null) {
      return made;
    }
    if (chunks.size() > MAX_CHUNKS) {
      Iterator<Chunk> eldest = chunks.values().iterator();
      eldest.next().frames().release();
      eldest.remove();
    }
    return made.forOneWrite();
  }
}
