package dev.livefetch.internal.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.support.PostgresEngine;
import dev.livefetch.support.TestPostgres;
import java.util.concurrent.FutureTask;
import org.jdbi.v3.core.Handle;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class KeptConnectionTest {
  private final PostgresEngine engine = new PostgresEngine("entities: {Task: {}}");

  @AfterEach
  void close() {
    engine.close();
  }

  @Test
  void itConnectsAgainAfterADisconnectButNotAfterAClose() {
    KeptConnection kept = new KeptConnection(engine.deployment().database(), Database.Use.READER);
    int first = backendOf(kept);
    assertThat(backendOf(kept)).isEqualTo(first);

    kept.disconnect();
    int second = backendOf(kept);
    assertThat(second).isNotEqualTo(first);

    kept.close();
    assertThatThrownBy(kept::get).isInstanceOf(DatabaseException.class);
    awaitNoBackend("pid IN (" + first + ", " + second + ")");
  }

  @Test
  void aConnectionThatIsMadeDuringTheCloseIsNotLeftOpen() {
    KeptConnection kept =
        new KeptConnection(
            new Database(
                TestPostgres.jdbcUrl().replace("/postgres?", "/late?"),
                engine.deployment().model(),
                Limits.DEFAULT),
            Database.Use.READER);
    FutureTask<DatabaseConnection> connecting = new FutureTask<>(kept::get);
    try (Handle postgres = TestPostgres.sql()) {
      postgres.execute("CREATE DATABASE late");
      // A login waits for as long as its database is being renamed.
      postgres.begin().execute("ALTER DATABASE late RENAME TO later");
      new Thread(connecting).start();
      await()
          .until(
              () ->
                  engine.number(
                          "SELECT count(*) FROM pg_locks WHERE NOT granted AND classid = 'pg_database'::regclass")
                      > 0);
      kept.close();
      postgres.rollback();
    }

    assertThatThrownBy(connecting::get).cause().hasMessageContaining("shutting down");
    awaitNoBackend("datname = 'late'");
  }

  private static int backendOf(KeptConnection kept) {
    return kept.get()
        .findOne(Sql.of("SELECT pg_backend_pid()"), row -> row.getInt(1))
        .orElseThrow();
  }

  private void awaitNoBackend(String condition) {
    await()
        .until(
            () -> engine.number("SELECT count(*) FROM pg_stat_activity WHERE " + condition) == 0);
  }
}
