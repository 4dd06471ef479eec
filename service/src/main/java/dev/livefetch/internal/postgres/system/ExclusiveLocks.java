package dev.livefetch.internal.postgres.system;

import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.DatabaseConnection;
import java.time.Duration;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gets locks that exclude readers without holding anyone up for long. In PostgreSQL, a statement
 * that waits for such a lock blocks all that come after it. So this waits outside the queue, until
 * a backup or a long query has ended.
 */
public record ExclusiveLocks(DatabaseConnection connection) {
  private static final Logger LOG = LoggerFactory.getLogger(ExclusiveLocks.class);
  private static final Duration TIMEOUT = Duration.ofSeconds(1);
  private static final Duration LONGEST_LOCK_WAIT = Duration.ofSeconds(10);

  /**
   * Runs a migration in a transaction, and again if it could not get a lock. Fills of views are cut
   * off, and start again afterwards.
   */
  public <T> T await(Supplier<T> work) {
    long started = System.nanoTime();
    for (int round = 0; ; round++) {
      // Grows, so that slow reads that overlap cannot keep a migration out for ever.
      Duration timeout = TIMEOUT.plusNanos((System.nanoTime() - started) / 10);
      Collection<String> lasting = lasting(timeout, Database.Use.BACKFILL.applicationName());
      if (lasting.isEmpty()) {
        Optional<T> done =
            attempt(
                Collections.min(List.of(timeout.plus(TIMEOUT), LONGEST_LOCK_WAIT)),
                () -> {
                  connection
                      .dao(LocksDao.class)
                      .disconnectHolders(LocksDao.BACKFILL, connection.layout().model().name());
                  return work.get();
                });
        if (done.isPresent()) {
          return done.get();
        }
      } else if (round % 10 == 0) {
        LOG.warn(
            "The migration waits for {}. Reads and writes go on meanwhile, and it is safe to stop this process.",
            String.join(", ", lasting));
      }
    }
  }

  /** Runs brief work in a transaction, or returns nothing if the tables are in use for long. */
  public <T> Optional<T> ifFree(Supplier<T> work) {
    return lasting(TIMEOUT, "-").isEmpty() ? attempt(TIMEOUT.dividedBy(2), work) : Optional.empty();
  }

  /** Runs the work in a transaction, or returns nothing if a lock took longer than that. */
  public <T> Optional<T> attempt(Duration lockWait, Supplier<T> work) {
    try {
      return Optional.of(
          connection.inTransaction(
              () -> {
                connection.limitLockWait(lockWait);
                return work.get();
              }));
    } catch (DatabaseException e) {
      if (e.kind() != DatabaseException.Kind.LOCK_TIMED_OUT) {
        throw e;
      }
      return Optional.empty();
    }
  }

  static void pause(Duration time) {
    try {
      Thread.sleep(time.toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new SetupException("stopped while waiting for a lock in the database", e);
    }
  }

  /** Those who use the tables now, and still do after that time. */
  private Collection<String> lasting(Duration time, String ignoredApplication) {
    LocksDao locks = connection.dao(LocksDao.class);
    long deadline = System.nanoTime() + time.toNanos();
    Map<String, String> users = new TreeMap<>(locks.users(ignoredApplication));
    while (!users.isEmpty() && System.nanoTime() - deadline < 0) {
      pause(time.dividedBy(20));
      users.keySet().retainAll(locks.users(ignoredApplication).keySet());
    }
    return users.values();
  }
}
