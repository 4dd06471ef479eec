package dev.livefetch.internal.postgres.log;

import dev.livefetch.data.Bytes;
import dev.livefetch.internal.postgres.Copy;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.system.StorageFormat;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Finds the entries that the index lacks, through temporary tables in the caller's transaction. */
public record IndexCheck(DatabaseConnection connection) {
  private static final int RUN_ENTRIES = 20_000;
  private static final Sql MISSING =
      Sql.of("(TABLE pg_temp._wanted EXCEPT TABLE pg_temp._indexed) AS missing");

  /** Returns 0 while there is no index yet, or it has a backlog. */
  public long countMissing() {
    if (StorageFormat.read(connection) < StorageFormat.INDEXED
        || new Backlog(connection).exists()) {
      return 0;
    }
    Sql columns = Sql.of("partition, entry");
    connection.execute(
        Sql.of(
            """
            CREATE TEMPORARY TABLE _wanted (partition integer, entry bytea) ON COMMIT DROP;
            CREATE TEMPORARY TABLE _indexed (LIKE pg_temp._wanted) ON COMMIT DROP
            """));
    Copy wanted = connection.copy(Sql.of("pg_temp._wanted"), columns);
    new StoredEntries(connection, (entry, partition) -> wanted.row(partition, Bytes.of(entry)))
        .ofEverything();
    wanted.flush();
    List<Integer> partitions = new ArrayList<>();
    connection.stream(
        Sql.of("SELECT DISTINCT partition FROM _log_runs"),
        /* largeValues= */ 0,
        row -> partitions.add(row.getInt(1)));
    Copy indexed = connection.copy(Sql.of("pg_temp._indexed"), columns);
    for (int partition : partitions) {
      LogIndex.ofPartition(connection, partition)
          .scan(
              new byte[0],
              new byte[0],
              PageWindow.MAX_BYTES,
              (entry, length) -> {
                indexed.row(partition, Bytes.of(Arrays.copyOf(entry, length)));
                return true;
              });
    }
    indexed.flush();
    connection.execute(Sql.of("ANALYZE pg_temp._wanted, pg_temp._indexed"));
    return connection
        .findOne(Sql.of("SELECT count(*) FROM {0}", MISSING), row -> row.getLong(1))
        .orElseThrow();
  }

  /** Follows {@link #countMissing}. */
  public void addMissing() {
    Serials serials = new Serials();
    Statements statements = new Statements(connection);
    Map<Integer, List<byte[]>> entries = new HashMap<>();
    Runnable write =
        () -> {
          entries.forEach((partition, run) -> new Runs(statements).add(partition, serials, run));
          entries.clear();
        };
    connection.stream(
        Sql.of("SELECT partition, entry, row_number() OVER () FROM {0}", MISSING),
        /* largeValues= */ 0,
        row -> {
          entries.computeIfAbsent(row.getInt(1), unused -> new ArrayList<>()).add(row.getBytes(2));
          if (row.getLong(3) % RUN_ENTRIES == 0) {
            write.run();
          }
          return true;
        });
    write.run();
    statements.flush();
  }
}
