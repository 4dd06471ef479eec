package dev.livefetch.internal.postgres;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.data.Bytes;
import dev.livefetch.data.JsonValue;
import dev.livefetch.internal.postgres.sql.Sql;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.sql.SQLException;
import java.time.Instant;
import java.time.LocalDate;
import java.util.UUID;
import org.jdbi.v3.core.Handle;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyIn;
import org.postgresql.util.ByteConverter;

/** Adds rows to a table with {@code COPY}, in its binary format. */
public final class Copy {
  private static final int FLUSH_BYTES = 2 << 20;

  private static final int STREAM_BYTES = 32 << 10;

  private static final byte[] HEADER = "PGCOPY\n\377\r\n\0\0\0\0\0\0\0\0\0".getBytes(ISO_8859_1);
  private static final LocalDate EPOCH = LocalDate.of(2000, 1, 1);
  private static final long EPOCH_SECOND = EPOCH.toEpochDay() * 86_400;

  private final Handle handle;
  private final Sql sql;
  private final boolean streams;
  private ByteBuffer buffer = ByteBuffer.allocate(4096);
  private @Nullable CopyIn open;

  private Copy(Handle handle, Sql table, Sql columns, boolean streams) {
    this.handle = handle;
    this.sql = Sql.of("COPY {0} ({1}) FROM STDIN (FORMAT binary)", table, columns);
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

  /**
   * Takes attribute values, byte arrays that hold UTF-8 text, and an {@code Integer} for a column
   * of the type {@code integer}. Nothing is cast, so each must be of its column's type.
   */
  public void row(@Nullable Object... values) {
    reserve(Short.BYTES).putShort((short) values.length);
    for (Object value : values) {
      put(value);
    }
    if (buffer.position() > (streams ? STREAM_BYTES : FLUSH_BYTES)) {
      DriverFailures.run(streams ? this::sendPart : this::sendAll);
    }
  }

  public void flush() {
    if (buffer.position() > 0 || open != null) {
      DriverFailures.run(this::sendAll);
    }
  }

  private void put(@Nullable Object value) {
    if (value == null) {
      reserve(Integer.BYTES).putInt(-1);
    } else if (value instanceof String || value instanceof JsonValue) {
      putBytes(value.toString().getBytes(UTF_8));
    } else if (value instanceof byte[] encoded) {
      putBytes(encoded);
    } else if (value instanceof Long number) {
      field(Long.BYTES).putLong(number);
    } else if (value instanceof Integer number) {
      field(Integer.BYTES).putInt(number);
    } else if (value instanceof Instant time) {
      field(Long.BYTES)
          .putLong((time.getEpochSecond() - EPOCH_SECOND) * 1_000_000 + time.getNano() / 1000);
    } else if (value instanceof Boolean flag) {
      field(1).put((byte) (flag ? 1 : 0));
    } else if (value instanceof Double number) {
      field(Double.BYTES).putDouble(number);
    } else if (value instanceof BigDecimal decimal) {
      putBytes(ByteConverter.numeric(decimal.setScale(Math.max(0, decimal.scale()))));
    } else if (value instanceof LocalDate date) {
      field(Integer.BYTES).putInt((int) (date.toEpochDay() - EPOCH.toEpochDay()));
    } else if (value instanceof UUID id) {
      field(2 * Long.BYTES)
          .putLong(id.getMostSignificantBits())
          .putLong(id.getLeastSignificantBits());
    } else {
      putBytes(((Bytes) value).toArray());
    }
  }

  private void putBytes(byte[] bytes) {
    field(bytes.length).put(bytes);
  }

  private ByteBuffer field(int bytes) {
    return reserve(Integer.BYTES + bytes).putInt(bytes);
  }

  private ByteBuffer reserve(int bytes) {
    if (bytes > buffer.remaining()) {
      buffer = ByteBuffer.allocate((buffer.position() + bytes) * 3 / 2).put(buffer.flip());
    }
    return buffer;
  }

  private void sendPart() throws SQLException {
    write().flushCopy();
  }

  private void sendAll() throws SQLException {
    reserve(Short.BYTES).putShort((short) -1);
    CopyIn copy = write();
    open = null;
    copy.endCopy();
  }

  private CopyIn write() throws SQLException {
    CopyIn copy = open;
    if (copy == null) {
      copy = handle.getConnection().unwrap(PGConnection.class).getCopyAPI().copyIn(sql.text());
      open = copy;
      copy.writeToCopy(HEADER, 0, HEADER.length);
    }
    copy.writeToCopy(buffer.array(), 0, buffer.position());
    buffer.clear();
    return copy;
  }
}
