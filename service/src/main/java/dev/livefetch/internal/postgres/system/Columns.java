package dev.livefetch.internal.postgres.system;

import java.util.Collection;
import java.util.function.Function;

/**
 * Rows go to PostgreSQL as one array for each column, so that any number of them take one
 * statement. A lookup then probes the index once for each row: {@code OFFSET 0} keeps the planner
 * from choosing a scan when its statistics still say that the table is empty.
 */
public final class Columns {
  private Columns() {}

  /** One value of each row, as text that the statement casts. */
  public static <T> String[] of(Collection<T> rows, Function<T, Object> value) {
    return rows.stream().map(row -> value.apply(row).toString()).toArray(String[]::new);
  }
}
