package dev.livefetch.internal.postgres.log;

import dev.livefetch.internal.logindex.PageReader;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.sql.Sql;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The next pages of several runs, read at one moment.
 *
 * @param bound the entry up to which they are all that the runs hold, or null if they are all the
 *     rest
 */
record PageWindow(Collection<List<byte[]>> pages, byte[] from, byte @Nullable [] bound) {
  /** The most to read at once. */
  static final long MAX_BYTES = 1 << 20;

  /**
   * Takes the runs as an array, or {@code NULL} for all. Reads about that many bytes, and a page of
   * each run.
   */
  static PageWindow read(
      DatabaseConnection connection, Sql partition, Sql runs, byte[] from, long bytes) {
    Map<Long, List<byte[]>> pages = new HashMap<>();
    List<byte[]> cutAt = new ArrayList<>();
    connection.stream(
        Sql.of(
            "SELECT run, quota, last, entries FROM _log_window(CAST({0} AS integer), {1}, {2}, {3})",
            partition, runs, Sql.value(from), Sql.value(Math.min(bytes, MAX_BYTES))),
        /* largeValues= */ 0,
        row -> {
          List<byte[]> run = pages.computeIfAbsent(row.getLong(1), unused -> new ArrayList<>());
          run.add(row.getBytes(4));
          if (run.size() == row.getLong(2)) {
            cutAt.add(row.getBytes(3));
          }
          return true;
        });
    return new PageWindow(
        pages.values(), from, cutAt.stream().min(Arrays::compareUnsigned).orElse(null));
  }

  /** Returns false if the visitor stopped it. */
  boolean visit(PageReader.Visitor visitor) {
    return PageReader.merge(pages, from, bound, visitor);
  }
}
