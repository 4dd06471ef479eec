package dev.livefetch.internal.postgres.sql;

import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Wildcards;
import dev.livefetch.internal.value.ValueType;
import java.util.function.Function;

/** The string operators in SQL. */
final class SearchToSql {
  private SearchToSql() {}

  /** A constant pattern becomes a LIKE, which can use an index. */
  static Sql of(Condition.Text search, Function<Expression, Sql> sql) {
    Sql text = sql.apply(search.text());
    if (search.pattern() instanceof Expression.Constant constant
        && constant.value() instanceof String pattern) {
      return switch (search.search()) {
        case PREFIX -> like(text, escapeForLike(pattern) + "%");
        case SUFFIX -> like(text, "%" + escapeForLike(pattern));
        case PART -> contains(text, sql.apply(constant));
        case WILDCARDS ->
            like(text, Wildcards.respell(pattern, "%", "_", SearchToSql::escapeForLike));
      };
    }
    Sql pattern = sql.apply(search.pattern());
    return switch (search.search()) {
      case PREFIX -> Sql.of("starts_with({0}, {1})", text, pattern);
      case SUFFIX -> Sql.of("starts_with(reverse({0}), reverse({1}))", text, pattern);
      case PART -> contains(text, pattern);
      // Of the other patterns, only nil translates.
      case WILDCARDS -> Sql.of("{0} LIKE NULL", text);
    };
  }

  private static Sql like(Sql text, String pattern) {
    return Sql.of("{0} LIKE {1}", text, Sql.value(pattern, ValueType.STRING));
  }

  private static Sql contains(Sql text, Sql part) {
    return Sql.of("strpos({0}, {1}) > 0", text, part);
  }

  private static String escapeForLike(String text) {
    return text.replace("\\", "\\\\").replace("%", "\\%").replace("_", "\\_");
  }
}
