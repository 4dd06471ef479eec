package dev.livefetch.internal.postgres.log;

import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.sql.Sql;

/**
 * Numbers that no run or block has had. It must not outlive a connection, since a crash can undo
 * what that took. Not thread-safe.
 */
public final class Serials {
  /** The increment of {@code _serials}. */
  private static final int STEP = 10_000;

  private long next;
  private long end;

  long next(Statements statements) {

    if (next == end) {
      next =
          statements
              .flush()
              .findOne(Sql.of("SELECT nextval('_serials')"), row -> row.getLong(1))
              .orElseThrow();
      end = next + STEP;
    }
    return next++;
  }
}
