package dev.livefetch.internal.postgres;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.livefetch.data.Bytes;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.sql.SqlValues;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.HexFormat;
import org.jdbi.v3.core.Handle;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyIn;

/** Adds rows to a table with {@code COPY}. */
public final class Copy {
  private static final int FLUSH_BYTES = 2 << 20;

  private static final int STREAM_BYTES = 32 << 10;

  private static final HexFormat HEX = HexFormat.of();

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
      if (value == null) {
        reserve(2);
        escape('N');
      } else if (value instanceof Bytes bytes) {
        appendHex(bytes.toArray());
      } else {
        append(utf8(value));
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

  /** Makes room for a field of that many bytes, and for the separator after it. */
  private void reserve(int bytes) {
    int needed = size + bytes + 1;
    if (needed > buffer.length) {
      buffer = Arrays.copyOf(buffer, needed + needed / 2);
    }
  }

  /** Every outcome has a binary fingerprint, and making a string of it first shows in profiles. */
  private void appendHex(byte[] binary) {
    reserve(3 + 2 * binary.length);
    escape('\\');
    buffer[size++] = 'x';
    for (byte octet : binary) {
      buffer[size++] = (byte) HEX.toHighHexDigit(octet);
      buffer[size++] = (byte) HEX.toLowHexDigit(octet);
    }
  }

  private void append(byte[] text) {
    reserve(2 * text.length);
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
