package dev.livefetch.internal.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.live.Message;
import dev.livefetch.internal.live.SendQueue;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.handler.codec.http.websocketx.CloseWebSocketFrame;
import io.netty.handler.codec.http.websocketx.WebSocketCloseStatus;
import java.util.Arrays;

/**
 * Copies shared messages into one socket, as many frames to a write as fit in a chunk. It holds one
 * chunk at a time, however slow the client is. A chunk has only whole frames, so that a ping or a
 * close can go between two, and a larger message is fragmented. Owned by the socket's event loop.
 */
final class SocketWriter {
  private static final int CHUNK_BYTES = 16 << 10;

  /** After this many, the event loop's other sockets get their turn. */
  private static final int CHUNKS_AT_ONCE = 32;

  private static final int FINAL = 0x80;
  private static final int TEXT = 0x1;
  private static final int SHORT_LENGTH = 126;
  private static final int MAX_HEADER_BYTES = 4;

  private static final byte[][] OPENINGS =
      Arrays.stream(Message.Type.values())
          .map(type -> ("{\"type\":\"" + type.text() + "\",").getBytes(UTF_8))
          .toArray(byte[][]::new);

  private final Channel channel;

  /** How much of a fragmented message's own JSON has been written, or 0 between messages. */
  private int written;

  private boolean waiting;

  SocketWriter(Channel channel) {
    this.channel = channel;
  }

  /** Writes what the socket takes now, and the rest when it takes more. */
  @SuppressWarnings("FutureReturnValueIgnored") // A failed write closes the channel.
  void write(SendQueue queue) {
    for (int chunks = 0; !waiting && !queue.isEmpty() && channel.isActive(); chunks++) {
      if (chunks == CHUNKS_AT_ONCE) {
        waiting = true;
        channel.eventLoop().execute(() -> resume(queue));
        return;
      }
      ByteBuf chunk = channel.alloc().ioBuffer(CHUNK_BYTES, CHUNK_BYTES);
      queue.read((message, label) -> append(message, label, chunk));
      ChannelFuture sent = channel.writeAndFlush(chunk);
      if (!sent.isDone()) {
        waiting = true;
        sent.addListener(done -> channel.eventLoop().execute(() -> resume(queue)));
      }
    }
  }

  /** Sends a last message, unless another is half sent, and then the close. */
  @SuppressWarnings("FutureReturnValueIgnored") // The caller closes the channel in any case.
  void close(Message last, WebSocketCloseStatus status, String reason) {
    if (written == 0) {
      ByteBuf chunk = channel.alloc().ioBuffer(CHUNK_BYTES, CHUNK_BYTES);
      append(last, new byte[0], chunk);
      channel.write(chunk);
    }
    channel.writeAndFlush(new CloseWebSocketFrame(status, reason));
  }

  private void resume(SendQueue queue) {
    waiting = false;
    write(queue);
  }

  /** The message's own opening brace gives way to the type and the label. */
  private boolean append(Message message, byte[] label, ByteBuf chunk) {
    byte[] opening = OPENINGS[message.type().ordinal()];
    byte[] json = message.json();
    boolean first = written == 0;
    int from = first ? 1 : written;
    int added = first ? opening.length + label.length : 0;
    int length = Math.min(json.length - from, chunk.writableBytes() - MAX_HEADER_BYTES - added);
    boolean last = from + length == json.length;
    if (!last && chunk.isReadable()) {
      return false;
    }
    chunk.writeByte((last ? FINAL : 0) | (first ? TEXT : 0));
    if (added + length < SHORT_LENGTH) {
      chunk.writeByte(added + length);
    } else {
      chunk.writeByte(SHORT_LENGTH).writeShort(added + length);
    }
    if (first) {
      chunk.writeBytes(opening).writeBytes(label);
    }
    chunk.writeBytes(json, from, length);
    written = last ? 0 : from + length;
    return last;
  }
}
