package dev.livefetch.internal.postgres.sql;

import static java.util.stream.Collectors.joining;

import dev.livefetch.internal.value.ValueType;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.statement.Query;
import org.jdbi.v3.core.statement.SqlStatement;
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
  public String from() {
    return IntStream.range(0, types.size())
        .mapToObj(
            i ->
                "CAST(:u"
                    + i
                    + " AS "
                    + SqlValues.typeName(types.get(i))
                    + "[])"
                    + SqlValues.collation(types.get(i)))
        .collect(joining(", ", "unnest(", ") WITH ORDINALITY AS u (" + columns() + ", n)"));
  }

  public String columns() {
    return IntStream.range(0, types.size()).mapToObj(i -> "c" + i).collect(joining(", "));
  }

  public <S extends SqlStatement<S>> S bind(S statement) {
    for (int i = 0; i < types.size(); i++) {
      @Nullable String[] column = new String[rows.size()];
      for (int row = 0; row < column.length; row++) {
        column[row] = SqlValues.text(rows.get(row)[i]);
      }
      statement.bind("u" + i, Parameters.array(column));
    }
    return statement;
  }

  /**
   * Looks each row up with its own index probe. {@code OFFSET 0} keeps the planner from choosing a
   * scan when its statistics still say that the table is empty.
   */
  public Query lookUp(Handle handle, String query) {
    return bind(
        handle.createQuery(
            "SELECT u.n, found.* FROM " + from() + ", LATERAL (" + query + " OFFSET 0) AS found"));
  }

  public void deleteFrom(Handle handle, String table, String match) {
    if (!isEmpty()) {
      bind(handle.createUpdate(
              "DELETE FROM "
                  + table
                  + " WHERE ctid = ANY (ARRAY (SELECT found.ctid FROM "
                  + from()
                  + ", LATERAL (SELECT t.ctid FROM "
                  + table
                  + " AS t WHERE "
                  + match
                  + " OFFSET 0) AS found))"))
          .execute();
    }
  }
}
