package dev.livefetch.internal.postgres.log;

import dev.livefetch.data.Bytes;
import dev.livefetch.internal.logindex.IndexEntries;
import dev.livefetch.internal.logindex.PageReader;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.sql.Unnest;
import dev.livefetch.internal.value.ValueType;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.ObjIntConsumer;

/**
 * Reads one partition's index. Each statement sees all its runs at one moment, and the next goes on
 * from an entry, so a merge between two of them changes no answer.
 */
record LogIndex(DatabaseConnection connection, Sql partition) {
  static LogIndex ofPartition(DatabaseConnection connection, int partition) {
    return new LogIndex(connection, Sql.value(partition));
  }

  static LogIndex ofStore(DatabaseConnection connection, String store) {
    return new LogIndex(
        connection, Sql.of("(SELECT home FROM _stores WHERE store = {0})", Sql.value(store)));
  }

  /** Visits the entries with the prefix in order, beginning at {@code from}, which has it too. */
  void scan(byte[] prefix, byte[] from, long expectedBytes, PageReader.Visitor visitor) {
    byte[] next = from;
    for (long bytes = expectedBytes;
        ;
        bytes = Math.min(PageWindow.MAX_BYTES, 4 * bytes + (16 << 10))) {
      PageWindow window = PageWindow.read(connection, partition, Sql.of("NULL"), next, bytes);
      byte[] bound = window.bound();
      if (!window.visit(
              (entry, length) ->
                  IndexEntries.startsWith(entry, length, prefix) && visitor.visit(entry, length))
          || bound == null) {
        return;
      }
      next = IndexEntries.after(bound);
    }
  }

  /** Where each entry with this hash of an id points. */
  List<IndexEntries.Pointer> allWith(long hash) {
    List<IndexEntries.Pointer> pointers = new ArrayList<>();
    byte[] prefix = IndexEntries.idPrefix(hash);
    scan(prefix, prefix, 0, (entry, length) -> pointers.add(IndexEntries.pointerOf(entry)));
    return pointers;
  }

  /**
   * Hands over the place of each hash that may have an entry, with the first bytes that look like
   * one. The largest runs are the likeliest to have it.
   */
  void firstMatches(List<Long> hashes, ObjIntConsumer<byte[]> found) {
    Unnest prefixes = new Unnest(List.of(ValueType.BINARY));
    hashes.forEach(hash -> prefixes.add(Bytes.of(IndexEntries.idPrefix(hash))));
    connection.stream(
        prefixes.lookUp(
            Sql.of(
                """
                SELECT substr(entries, position(u.c0 IN entries), {1})
                FROM unnest(ARRAY (SELECT run FROM _log_runs WHERE partition = {0} ORDER BY bytes DESC)) AS r (run),
                  LATERAL (SELECT entries FROM _log_pages WHERE run = r.run AND last >= u.c0 ORDER BY last LIMIT 1) AS page
                WHERE position(u.c0 IN entries) > 0 LIMIT 1
                """,
                partition, Sql.number(IndexEntries.MAX_ID_BYTES))),
        /* largeValues= */ 0,
        row -> {
          found.accept(row.getBytes(2), row.getInt(1) - 1);
          return true;
        });
  }

  /**
   * For each of some events' entries, where the last one with its key points that is not after it.
   */
  List<Optional<IndexEntries.Pointer>> floors(List<byte[]> limits) {
    Unnest wanted = new Unnest(List.of(ValueType.BINARY));
    limits.forEach(limit -> wanted.add(Bytes.of(limit)));
    byte[][] best = new byte[limits.size()][0];
    connection.stream(
        wanted.lookUp(
            Sql.of(
                """
                SELECT (SELECT last FROM _log_pages WHERE run = r.run AND last < u.c0 ORDER BY last DESC LIMIT 1),
                  (SELECT entries FROM _log_pages WHERE run = r.run AND last >= u.c0 ORDER BY last LIMIT 1)
                FROM _log_runs AS r WHERE partition = {0}
                """,
                partition)),
        /* largeValues= */ 0,
        row -> {
          int place = row.getInt(1) - 1;
          byte[] limit = limits.get(place);
          byte[] key = Arrays.copyOf(limit, IndexEntries.keyLength(limit));
          PageReader.Visitor keepBest =
              (entry, length) -> {
                if (IndexEntries.startsWith(entry, length, key)
                    && Arrays.compareUnsigned(entry, 0, length, best[place], 0, best[place].length)
                        > 0) {
                  best[place] = Arrays.copyOf(entry, length);
                }
                return true;
              };
          Optional.ofNullable(row.getBytes(2))
              .ifPresent(before -> keepBest.visit(before, before.length));
          Optional.ofNullable(row.getBytes(3))
              .ifPresent(page -> PageReader.merge(List.of(List.of(page)), key, limit, keepBest));
          return true;
        });
    return Arrays.stream(best)
        .map(
            entry ->
                Optional.of(entry).filter(found -> found.length > 0).map(IndexEntries::pointerOf))
        .toList();
  }
}
