package dev.livefetch.internal.postgres.sql;

import dev.livefetch.internal.predicate.Decimals;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.value.ValueType;
import java.util.UUID;

/** Counts, sums, averages and extremes in SQL, with the digits that Java gives. */
final class ReductionToSql {
  private ReductionToSql() {}

  static Sql of(Expression.Reduction reduction, ValueType type, Sql value) {
    return switch (reduction) {
      case COUNT -> Sql.of("count(*)");
      case SUM -> Sql.of("coalesce(sum(CAST({0} AS numeric)), 0)", value);
      case AVG -> quotient(Sql.of("sum(CAST({0} AS numeric))", value), Sql.of("count({0})", value));
      case LIST -> throw new IllegalArgumentException("a list is no total");
      case MIN ->
          hasMinAndMax(type)
              ? Sql.of("min({0})", value)
              : Sql.of("(array_agg({0} ORDER BY {0} ASC NULLS LAST))[1]", value);
      case MAX ->
          hasMinAndMax(type)
              ? Sql.of("max({0})", value)
              : Sql.of("(array_agg({0} ORDER BY {0} DESC NULLS LAST))[1]", value);
    };
  }

  private static boolean hasMinAndMax(ValueType type) {
    return switch (type) {
      case STRING, INTEGER, DECIMAL, DOUBLE, TIMESTAMP, DATE -> true;
      case BOOLEAN, UUID, BINARY, JSON -> false;
    };
  }

  /**
   * PostgreSQL's own division picks its scale from its operands. This cuts one digit later, then
   * rounds.
   */
  static Sql quotient(Sql dividend, Sql divisor) {
    return Sql.of(
        "round(div({0} * 1e{2}, nullif({1}, 0)) * 1e-{2}, {3})",
        dividend,
        divisor,
        Sql.number(Decimals.QUOTIENT_SCALE + 1),
        Sql.number(Decimals.QUOTIENT_SCALE));
  }
}
