package dev.livefetch.internal.postgres.sql;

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
    this.keys = new ArrayList<>(keys);
    this.inner = new ArrayList<>(keys);
  }

  /** A total, a key or what follows from one, or any of those folded. */
  public Sql outer(Expression value) {
    if (value instanceof Expression.GroupTotal total) {
      return ReductionToSql.of(total.reduction(), total.element().type(), column(total.element()));
    }
    if (value instanceof Expression.Folded folded) {
      return SqlFunctions.fold(folded.folding(), outer(folded.text()));
    }
    if (!keys.contains(value)) {
      keys.add(value);
    }
    return column(value);
  }

  /** What it reads of each object. Call it after every {@link #outer}. */
  public List<Expression> inputs() {
    return inner;
  }

  /** What follows {@code FROM}. Call it after every {@link #outer}. */
  public Sql from(Sql filter) {
    Sql selected =
        Sql.list(
            IntStream.range(0, inner.size())
                .mapToObj(i -> Sql.of("{0} AS v{1}", sql.expression(inner.get(i)), Sql.number(i))));
    return Sql.of(
        "(SELECT {0} FROM {1} WHERE {2}) AS g GROUP BY ({3})",
        selected, sql.from(), filter, Sql.list(keys.stream().map(this::column)));
  }

  private Sql column(Expression value) {
    if (!inner.contains(value)) {
      inner.add(value);
    }
    return Sql.of("g.v{0}", Sql.number(inner.indexOf(value)));
  }
}
