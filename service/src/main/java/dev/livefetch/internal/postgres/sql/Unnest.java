package dev.livefetch.internal.postgres.sql;

import dev.livefetch.internal.value.ValueType;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Rows that are sent as one array for each column, and read in SQL as the table {@code u (c0, c1,
 * …, n)}.
 */
public final class Unnest {
  private final List<ValueType> types;
  private final List<@Nullable Object[]> rows = new ArrayList<>();

  public Unnest(List<ValueType> types) {
    this.types = types;
  }

  public static Unnest ofText(int columns) {
    return new Unnest(Collections.nCopies(columns, ValueType.STRING));
  }

  public Unnest add(@Nullable Object... row) {
    rows.add(row);
    return this;
  }

  public boolean isEmpty() {
    return rows.isEmpty();
  }

  /** The item of {@code FROM}. Its column {@code n} counts the rows from 1. */
  public Sql from() {
    return Sql.of(
        "unnest({0}) WITH ORDINALITY AS u ({1}, n)",
        Sql.list(IntStream.range(0, types.size()).mapToObj(this::array)), columns());
  }

  public Sql columns() {
    return Sql.list(IntStream.range(0, types.size()).mapToObj(i -> Sql.of("c{0}", Sql.number(i))));
  }

  public static Sql column(int index) {
    return Sql.of("u.c{0}", Sql.number(index));
  }

  /**
   * Looks each row up with its own index probe. {@code OFFSET 0} keeps the planner from choosing a
   * scan when its statistics still say that the table is empty.
   */
  public Sql lookUp(Sql query) {
    return Sql.of("SELECT u.n, found.* FROM {0}, LATERAL ({1} OFFSET 0) AS found", from(), query);
  }

  /** Deletes the rows of the table, called {@code t}, that match one of these. */
  public Sql deleteFrom(Sql table, Sql match) {
    return Sql.of(
        """
        DELETE FROM {0} WHERE ctid = ANY (ARRAY (
          SELECT found.ctid FROM {1}, LATERAL (SELECT t.ctid FROM {0} AS t WHERE {2} OFFSET 0) AS found))
        """,
        table, from(), match);
  }

  private Sql array(int column) {
    List<@Nullable Object> values = new ArrayList<>(rows.size());
    for (@Nullable Object[] row : rows) {
      values.add(row[column]);
    }
    return Sql.values(values, types.get(column));
  }
}
