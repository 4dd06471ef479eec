package dev.livefetch.internal.postgres;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.sql.SqlValues;
import java.sql.SQLException;
import java.util.Arrays;
import org.jdbi.v3.core.Handle;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyIn;

/** Adds rows to a table with {@code COPY}. */
public final class Copy {
  private static final int FLUSH_BYTES = 2 << 20;

  private static final int STREAM_BYTES = 32 << 10;

  private final Handle handle;
  private final Sql sql;
  private final boolean streams;
  private byte[] buffer = new byte[4096];
  private int size;
  private @Nullable CopyIn open;

  private Copy(Handle handle, Sql table, Sql columns, boolean streams) {
    this.handle = handle;
    this.sql = Sql.of("COPY {0} ({1}) FROM STDIN", table, columns);
    this.streams = streams;
  }

  /** Between rows, the connection is free for other statements. */
  static Copy buffered(Handle handle, Sql table, Sql columns) {
    return new Copy(handle, table, columns, /* streams= */ false);
  }

  /** Keeps the connection until {@link #flush}, so that PostgreSQL works while rows are encoded. */
  public static Copy streaming(Handle handle, Sql table, Sql columns) {
    return new Copy(handle, table, columns, /* streams= */ true);
  }

  /** Takes attribute values, and byte arrays that hold UTF-8 text. */
  public void row(@Nullable Object... values) {
    for (Object value : values) {
      byte[] text = value == null ? null : utf8(value);
      int needed = size + 3 + (text == null ? 0 : 2 * text.length);
      if (needed > buffer.length) {
        buffer = Arrays.copyOf(buffer, needed + needed / 2);
      }
      if (text == null) {
        escape('N');
      } else {
        append(text);
      }
      buffer[size++] = '\t';
    }
    buffer[size - 1] = '\n';
    if (size > (streams ? STREAM_BYTES : FLUSH_BYTES)) {
      DriverFailures.run(streams ? this::sendPart : this::sendAll);
    }
  }

  public void flush() {
    if (size > 0 || open != null) {
      DriverFailures.run(this::sendAll);
    }
  }

  private static byte[] utf8(Object value) {
    return value instanceof byte[] encoded
        ? encoded
        : requireNonNull(SqlValues.text(value)).getBytes(UTF_8);
  }

  private void sendPart() throws SQLException {
    write().flushCopy();
  }

  private void sendAll() throws SQLException {
    CopyIn copy = write();
    open = null;
    copy.endCopy();
  }

  private CopyIn write() throws SQLException {
    CopyIn copy =
        open != null
            ? open
            : handle.getConnection().unwrap(PGConnection.class).getCopyAPI().copyIn(sql.text());
    open = copy;
    copy.writeToCopy(buffer, 0, size);
    size = 0;
    return copy;
  }

  private void append(byte[] text) {
    for (byte octet : text) {
      switch (octet) {
        case '\\' -> escape('\\');
        case '\t' -> escape('t');
        case '\n' -> escape('n');
        case '\r' -> escape('r');
        default -> buffer[size++] = octet;
      }
    }
  }

  private void escape(char letter) {
    buffer[size++] = '\\';
    buffer[size++] = (byte) letter;
  }
}
