package dev.livefetch.internal.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.live.Message;
import dev.livefetch.internal.live.SendQueue;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.handler.codec.http.websocketx.CloseWebSocketFrame;
import io.netty.handler.codec.http.websocketx.WebSocketCloseStatus;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Copies shared messages into one socket, as many frames to a write as fit in a chunk. It holds one
 * chunk at a time, however slow the client is. A chunk has only whole frames, so that a ping or a
 * close can go between two, and a larger message is fragmented. Owned by the socket's event loop.
 */
final class SocketWriter {
  /** After this many chunks, the event loop's other sockets get their turn. */
  private static final int CHUNKS_AT_ONCE = 8;

  /** From this many messages on, sockets share the chunk instead of each making its own. */
  private static final int SHARED_RUN = 32;

  private static final int FINAL = 0x80;
  private static final int TEXT = 0x1;
  private static final int SHORT_LENGTH = 126;
  private static final int MAX_HEADER_BYTES = 4;

  /** The most that such a header can announce. */
  private static final int MAX_FRAME_BYTES = 0xffff;

  private static final byte[][] OPENINGS =
      Arrays.stream(Message.Type.values())
          .map(type -> ("{\"type\":\"" + type.text() + "\",").getBytes(UTF_8))
          .toArray(byte[][]::new);

  private final Channel channel;
  private final Chunks chunks;

  /** How much of a fragmented message's own JSON has been written, or 0 between messages. */
  private int written;

  private boolean waiting;

  SocketWriter(Channel channel, Chunks chunks) {
    this.chunks = chunks;
    this.channel = channel;
  }

  /** Writes what the socket takes now, and the rest when it takes more. */
  @SuppressWarnings("FutureReturnValueIgnored") // A failed write closes the channel.
  void write(SendQueue queue) {
    for (int count = 0; !waiting && !queue.isEmpty() && channel.isActive(); count++) {
      if (count == CHUNKS_AT_ONCE) {
        resumeSoon(queue);
        return;
      }
      ByteBuf chunk = nextChunk(queue);
      int bytes = chunk.readableBytes();
      ChannelFuture sent = channel.writeAndFlush(chunk);
      if (!sent.isDone()) {
        waiting = true;
        chunks.countHeld(bytes, 1);
        sent.addListener(
            done -> {
              chunks.countHeld(bytes, -1);
              resumeSoon(queue);
            });
      }
    }
  }

  /** Sends a last message, unless another is half sent, and then the close. */
  @SuppressWarnings("FutureReturnValueIgnored") // The caller closes the channel in any case.
  void close(Message last, WebSocketCloseStatus status, String reason) {
    if (written == 0) {
      ByteBuffer chunk = chunks.next();
      append(last, SendQueue.NO_LABEL, chunk);
      channel.write(copyOf(chunk));
    }
    channel.writeAndFlush(new CloseWebSocketFrame(status, reason));
  }

  private ByteBuf nextChunk(SendQueue queue) {
    SendQueue.Run run = written == 0 && chunks.mayBeLarge() ? queue.peekRun(SHARED_RUN) : null;
    SharedChunks.Chunk shared = run == null ? null : chunks.shared().of(run, this::encode);
    if (shared != null) {
      queue.skip(shared.messages());
      return shared.frames();
    }
    ByteBuffer chunk = chunks.next();
    queue.read((message, label) -> append(message, label, chunk));
    return copyOf(chunk);
  }

  /** As many of the run's messages as fit whole. Null if not even the first does. */
  private SharedChunks.@Nullable Chunk encode(SendQueue.Run run) {
    ByteBuffer chunk = chunks.next();
    int count = 0;
    while (count < run.messages().size() && append(run.messages().get(count), run.label(), chunk)) {
      count++;
    }
    // Only a first message is ever fragmented.
    written = 0;
    return count == 0 ? null : new SharedChunks.Chunk(copyOf(chunk), count);
  }

  private void resumeSoon(SendQueue queue) {
    waiting = true;
    channel
        .eventLoop()
        .execute(
            () -> {
              waiting = false;
              write(queue);
            });
  }

  private ByteBuf copyOf(ByteBuffer chunk) {
    return channel
        .alloc()
        .ioBuffer(chunk.position())
        .writeBytes(chunk.array(), chunk.arrayOffset(), chunk.position());
  }

  /** Returns whether all of the message is now written. */
  private boolean append(Message message, byte[] label, ByteBuffer chunk) {
    byte[] opening = OPENINGS[message.type().ordinal()];
    byte[] json = message.json();
    do {
      boolean first = written == 0;
      // The message's own opening brace gives way to the type and the label.
      int from = first ? 1 : written;
      int added = first ? opening.length + label.length : 0;
      int room = Math.min(MAX_FRAME_BYTES, chunk.remaining() - MAX_HEADER_BYTES) - added;
      int length = Math.min(json.length - from, room);
      boolean last = from + length == json.length;
      if (length <= 0 || (first && !last && chunk.position() > 0)) {
        return false;
      }
      chunk.put((byte) ((last ? FINAL : 0) | (first ? TEXT : 0)));
      if (added + length < SHORT_LENGTH) {
        chunk.put((byte) (added + length));
      } else {
        chunk.put((byte) SHORT_LENGTH).putShort((short) (added + length));
      }
      if (first) {
        chunk.put(opening).put(label);
      }
      chunk.put(json, from, length);
      written = last ? 0 : from + length;
    } while (written > 0);
    return true;
  }
}
