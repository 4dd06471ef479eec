package dev.livefetch.internal.postgres;

import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.sql.Unnest;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.value.Values;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The writes of one transaction, in order. Small ones are gathered and sent together, so that a
 * small batch takes one round trip.
 */
public final class Statements {
  /** From this many rows on, {@code COPY} is worth its two round trips. */
  private static final int COPY_ROWS = 200;

  /** A statement holds its values several times over, as text and in the driver. */
  public static final int STATEMENT_BYTES = 2 << 20;

  /** Takes the rows of one statement, or of several if they are large. */
  public interface Rows {
    /** Takes attribute values, and byte arrays that hold UTF-8 text. */
    void add(@Nullable Object... values);

    void end();
  }

  private static final long WAITING_BYTES =
      Math.min(8 << 20, Runtime.getRuntime().maxMemory() / 128);

  private final DatabaseConnection connection;
  private final List<Sql> waiting = new ArrayList<>();
  private long waitingBytes;

  /** Has had all its rows. The next statements are made while PostgreSQL works through those. */
  private @Nullable Copy copying;

  /** Takes a connection whose transaction is open. */
  public Statements(DatabaseConnection connection) {
    this.connection = connection;
  }

  public static void send(DatabaseConnection connection, Consumer<Statements> work) {
    Statements statements = new Statements(connection);
    work.accept(statements);
    statements.flush();
  }

  public void add(Sql statement) {
    add(statement, 0);
  }

  /** Takes about how large its values are. */
  public void add(Sql statement, long bytes) {
    waiting.add(statement);
    waitingBytes += bytes;
    if (waitingBytes > WAITING_BYTES) {
      flush();
    }
  }

  /** Makes no statement if there are no rows. */
  public Rows each(List<ValueType> types, Function<Unnest, Sql> statement) {
    return new Rows() {
      private Unnest rows = new Unnest(types);
      private long bytes;

      @Override
      public void add(@Nullable Object... values) {
        rows.add(values);
        for (Object value : values) {
          bytes += bytesOf(value);
        }
        if (bytes > STATEMENT_BYTES) {
          end();
        }
      }

      @Override
      public void end() {
        if (!rows.isEmpty()) {
          Statements.this.add(statement.apply(rows), bytes);
          rows = new Unnest(types);
          bytes = 0;
        }
      }
    };
  }

  public Rows insert(Sql table, Sql columns, List<ValueType> types) {
    return each(
        types,
        rows ->
            Sql.of(
                "INSERT INTO {0} ({1}) SELECT {2} FROM {3}",
                table, columns, rows.columns(), rows.from()));
  }

  /** Adds about {@code count} rows to a table. No other statement may be added until they end. */
  public Rows insert(Sql table, Sql columns, List<ValueType> types, long count) {
    if (count < COPY_ROWS) {
      return insert(table, columns, types);
    }
    Copy copy = flush().streamingCopy(table, columns);
    return new Rows() {
      @Override
      public void add(@Nullable Object... values) {
        copy.row(values);
      }

      @Override
      public void end() {
        copying = copy;
      }
    };
  }

  /** Sends what has gathered, and returns the connection for a statement that must come next. */
  public DatabaseConnection flush() {
    if (copying != null) {
      copying.flush();
      copying = null;
    }
    if (!waiting.isEmpty()) {
      Sql statements = Sql.join("; ", waiting.stream());
      waiting.clear();
      waitingBytes = 0;
      connection.execute(statements);
    }
    return connection;
  }

  /** The commit goes with the last statements. The driver then has nothing left to send. */
  public void commit() {
    add(Sql.of("COMMIT"));
    flush().commit();
  }

  private static long bytesOf(@Nullable Object value) {
    if (value instanceof String text) {
      return 16L + text.length();
    }
    return value instanceof byte[] encoded ? encoded.length : Values.weight(value);
  }
}
