package dev.livefetch.internal.postgres;

import org.jdbi.v3.core.statement.ParsedParameters;
import org.jdbi.v3.core.statement.ParsedSql;
import org.jdbi.v3.core.statement.SqlParser;
import org.jdbi.v3.core.statement.StatementContext;

/**
 * Leaves generated SQL to the driver. Jdbi's own parser would look for named parameters in it, and
 * it reads quotes differently from PostgreSQL.
 */
record VerbatimParser(int parameterCount) implements SqlParser {

  @Override
  public ParsedSql parse(String sql, StatementContext context) {
    return ParsedSql.of(sql, ParsedParameters.positional(parameterCount));
  }

  @Override
  public String nameParameter(String name, StatementContext context) {
    throw new UnsupportedOperationException("generated SQL has no named parameters");
  }
}
