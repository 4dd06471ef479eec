package dev.livefetch.internal.query;

import dev.livefetch.internal.json.JsonOutput;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A JSON reply that is written whole before it is sent, in a temporary file once it is large. So a
 * slow client holds neither memory nor a database connection.
 */
public final class Spool implements AutoCloseable {
  private static final int CHUNK_BYTES = 64 << 10;

  private final JsonOutput json = new JsonOutput();
  private @Nullable FileChannel file;
  private long spilled;
  private long sent;

  /** Returns the spool that the work wrote. If the work fails, nothing is left behind. */
  public static Spool of(Consumer<Spool> work) {
    Spool spool = new Spool();
    boolean done = false;
    try {
      work.accept(spool);
      done = true;
      return spool;
    } finally {
      if (!done) {
        spool.close();
      }
    }
  }

  /** Ask again for each row, which moves what was written to the file. */
  public JsonOutput json() {
    if (json.size() > CHUNK_BYTES) {
      spill();
    }
    return json;
  }

  public long size() {
    return spilled + json.size();
  }

  public boolean isInMemory() {
    return file == null;
  }

  /** Returns the next part of the finished reply, or null at its end. */
  public byte @Nullable [] next() {
    if (file == null || sent == spilled) {
      return json.size() == 0 ? null : json.take();
    }
    try {
      ByteBuffer chunk = ByteBuffer.allocate((int) Math.min(CHUNK_BYTES, spilled - sent));
      while (chunk.hasRemaining()) {
        sent += file.read(chunk, sent);
      }
      return chunk.array();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    try {
      if (file != null) {
        file.close();
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void spill() {
    try {
      if (file == null) {
        file =
            FileChannel.open(
                Files.createTempFile("livefetch", ".json"),
                StandardOpenOption.READ,
                StandardOpenOption.WRITE,
                StandardOpenOption.DELETE_ON_CLOSE);
      }
      for (ByteBuffer bytes = ByteBuffer.wrap(json.take()); bytes.hasRemaining(); ) {
        spilled += file.write(bytes);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
