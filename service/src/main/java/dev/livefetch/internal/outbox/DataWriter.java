package dev.livefetch.internal.outbox;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;

/**
 * Writes what a buffered {@link DataOutputStream} would, without taking two locks for each value.
 */
final class DataWriter implements AutoCloseable {
  private final OutputStream out;
  private final ByteBuffer buffer = ByteBuffer.allocate(8192);

  DataWriter(OutputStream out) {
    this.out = out;
  }

  void writeByte(int value) throws IOException {
    reserve(1).put((byte) value);
  }

  void writeInt(int value) throws IOException {
    reserve(Integer.BYTES).putInt(value);
  }

  void writeUTF(String text) throws IOException {
    byte[] bytes = text.getBytes(UTF_8);
    if (isPlain(bytes) && bytes.length <= Short.MAX_VALUE) {
      reserve(Short.BYTES).putShort((short) bytes.length);
      write(bytes);
    } else {
      drain();
      new DataOutputStream(out).writeUTF(text);
    }
  }

  void write(byte[] bytes) throws IOException {
    if (bytes.length > buffer.capacity()) {
      drain();
      out.write(bytes);
    } else {
      reserve(bytes.length).put(bytes);
    }
  }

  @Override
  public void close() throws IOException {
    drain();
    out.close();
  }

  /** Whether modified UTF-8 has the same bytes. */
  private static boolean isPlain(byte[] bytes) {
    for (byte octet : bytes) {
      if (octet <= 0) {
        return false;
      }
    }
    return true;
  }

  private ByteBuffer reserve(int bytes) throws IOException {
    if (bytes > buffer.remaining()) {
      drain();
    }
    return buffer;
  }

  private void drain() throws IOException {
    out.write(buffer.array(), 0, buffer.position());
    buffer.clear();
  }
}
