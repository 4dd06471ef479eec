package dev.livefetch.internal.sql;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.sql.SQLException;
import java.util.Arrays;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.statement.UnableToExecuteStatementException;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyIn;

/**
 * Adds rows to a table with {@code COPY}. Between flushes, the connection is free for other
 * statements.
 */
public final class Copy {
  private static final int FLUSH_BYTES = 2 << 20;

  private final Handle handle;
  private final String sql;
  private byte[] buffer = new byte[4096];
  private int size;

  public Copy(Handle handle, String table, String columns) {
    this.handle = handle;
    this.sql = "COPY " + table + " (" + columns + ") FROM STDIN";
  }

  /** Takes attribute values, and byte arrays that hold UTF-8 text. */
  public void row(@Nullable Object... values) {
    for (Object value : values) {
      byte[] text =
          value == null
              ? null
              : value instanceof byte[] encoded
                  ? encoded
                  : requireNonNull(SqlValues.text(value)).getBytes(UTF_8);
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
    if (size > FLUSH_BYTES) {
      flush();
    }
  }

  public void flush() {
    if (size == 0) {
      return;
    }
    try {
      CopyIn copy = handle.getConnection().unwrap(PGConnection.class).getCopyAPI().copyIn(sql);
      copy.writeToCopy(buffer, 0, size);
      copy.endCopy();
      size = 0;
    } catch (SQLException e) {
      throw new UnableToExecuteStatementException(e, null);
    }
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
