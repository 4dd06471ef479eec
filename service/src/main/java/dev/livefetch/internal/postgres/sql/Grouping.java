package dev.livefetch.internal.postgres.sql;

import static java.util.stream.Collectors.joining;

import dev.livefetch.internal.predicate.Expression;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Computes each row's values in an inner query and groups them outside, so a key may be a subquery.
 */
public final class Grouping {
  private final PredicateToSql sql;
  private final List<Expression> keys;
  private final List<Expression> inner;

  public Grouping(PredicateToSql sql, List<Expression> keys) {
    this.sql = sql;
    this.keys = keys;
    this.inner = new ArrayList<>(keys);
  }

  /** A key, a total, or either one folded. */
  public String outer(Expression value) {
    if (value instanceof Expression.GroupTotal total) {
      return PredicateToSql.reduce(
          total.reduction(), total.element().type(), column(total.element()));
    }
    return value instanceof Expression.Folded folded
        ? FoldFunctions.name(folded.folding()) + "(" + outer(folded.text()) + ")"
        : column(value);
  }

  /** Call it after every {@link #outer}. */
  public String from(String filter) {
    String selected =
        IntStream.range(0, inner.size())
            .mapToObj(i -> sql.expression(inner.get(i)) + " AS v" + i)
            .collect(joining(", "));
    return " FROM (SELECT "
        + selected
        + " FROM "
        + sql.from()
        + " WHERE "
        + filter
        + ") AS g GROUP BY ("
        + keys.stream().map(this::column).collect(joining(", "))
        + ")";
  }

  private String column(Expression value) {
    if (!inner.contains(value)) {
      inner.add(value);
    }
    return "g.v" + inner.indexOf(value);
  }
}
