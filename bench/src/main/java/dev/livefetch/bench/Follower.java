package dev.livefetch.bench;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.List;

/**
 * One WebSocket client that does as little as it can, since it shares the cores with the server. It
 * tells messages apart by one letter of their type. A witness also keeps them, to be checked later.
 */
final class Follower {
  private static final String HANDSHAKE =
      """
      GET /v1/live HTTP/1.1\r
      Host: localhost\r
      Connection: Upgrade\r
      Upgrade: websocket\r
      Sec-WebSocket-Version: 13\r
      Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r
      \r
      """;
  private static final int TYPE_AT = "{\"type\":\"".length();
  private static final int SEQ_AT = "{\"type\":\"progress\",\"store\":\"s0\",\"seq\":".length();
  private static final int FINAL = 0x80;
  private static final int TEXT = 1;
  private static final int CLOSE = 8;

  record Mark(long seq, long arrivedNanos) {}

  final SocketChannel channel;
  final boolean witness;

  // Guarded by this.
  private final ByteArrayOutputStream frames = new ByteArrayOutputStream();
  private final ByteArrayOutputStream fragments = new ByteArrayOutputStream();
  private final List<byte[]> messages = new ArrayList<>();
  private final List<Mark> marks = new ArrayList<>();
  private byte[] unread = {};
  private long changes;
  private long snapshots;
  private Mark latest = new Mark(-1, 0);

  Follower(int port, boolean witness) throws IOException {
    this.witness = witness;
    channel = SocketChannel.open(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
    channel.write(ByteBuffer.wrap(HANDSHAKE.getBytes(US_ASCII)));
    ByteBuffer answer = ByteBuffer.allocate(2048);
    String text = "";
    while (!text.endsWith("\r\n\r\n") && channel.read(answer) > 0) {
      text = new String(answer.array(), 0, answer.position(), US_ASCII);
    }
    OutputChecker.require(text.startsWith("HTTP/1.1 101"), "no socket", text);
    channel.configureBlocking(false);
  }

  /** A mask of zeros leaves the text as it is. */
  void send(String message) throws IOException {
    byte[] text = message.getBytes(UTF_8);
    ByteBuffer frame = ByteBuffer.allocate(8 + text.length).put((byte) (FINAL | TEXT));
    if (text.length < 126) {
      frame.put((byte) (0x80 | text.length));
    } else {
      frame.put((byte) (0x80 | 126)).putShort((short) text.length);
    }
    channel.write(frame.putInt(0).put(text).flip());
  }

  /** Takes a buffer that it may overwrite. */
  synchronized void read(ByteBuffer buffer) throws IOException {
    buffer.clear().put(unread);
    OutputChecker.require(channel.read(buffer) >= 0, "a socket was closed", latest);
    int end = buffer.position();
    int at = 0;
    while (end - at >= 2) {
      int length = buffer.get(at + 1);
      int start = at + (length == 126 ? 4 : 2);
      length = length == 126 && start <= end ? buffer.getChar(at + 2) : length;
      if (start + length > end) {
        break;
      }
      accept(buffer, at, start, length);
      at = start + length;
    }
    unread = copy(buffer, at, end);
  }

  synchronized Mark latest() {
    return latest;
  }

  synchronized long changes() {
    return changes;
  }

  synchronized long snapshots() {
    return snapshots;
  }

  /** A witness's marks since the last call. */
  synchronized List<Mark> takeMarks() {
    List<Mark> taken = List.copyOf(marks);
    marks.clear();
    return taken;
  }

  /** A witness's frames since the last call, as they were on the wire. */
  synchronized byte[] takeFrames() {
    byte[] taken = frames.toByteArray();
    frames.reset();
    return taken;
  }

  /** A witness's messages since the last call. */
  synchronized List<JsonNode> takeMessages() {
    List<JsonNode> taken = messages.stream().map(OutputChecker::parse).toList();
    messages.clear();
    frames.reset();
    return taken;
  }

  private void accept(ByteBuffer buffer, int frameStart, int start, int length) {
    int opcode = buffer.get(frameStart) & 0xf;
    if (opcode == TEXT) {
      switch (buffer.get(start + TYPE_AT)) {
        case 'c' -> changes++;
        case 's' -> snapshots++;
        case 'p' -> mark(buffer, start + SEQ_AT);
        default ->
            OutputChecker.require(
                false, "an error", new String(copy(buffer, start, start + length), UTF_8));
      }
    }
    if (witness && opcode < CLOSE) {
      frames.writeBytes(copy(buffer, frameStart, start + length));
      fragments.writeBytes(copy(buffer, start, start + length));
      if ((buffer.get(frameStart) & FINAL) != 0) {
        messages.add(fragments.toByteArray());
        fragments.reset();
      }
    }
  }

  private void mark(ByteBuffer buffer, int start) {
    long seq = 0;
    for (int at = start; buffer.get(at) != ','; at++) {
      seq = 10 * seq + buffer.get(at) - '0';
    }
    latest = new Mark(seq, System.nanoTime());
    if (witness) {
      marks.add(latest);
    }
  }

  private static byte[] copy(ByteBuffer buffer, int from, int to) {
    byte[] bytes = new byte[to - from];
    buffer.get(from, bytes);
    return bytes;
  }
}
