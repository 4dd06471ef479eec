package dev.livefetch.internal.postgres;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assertions.assertThrows;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.embedded.Backends;
import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.error.DatabaseException.Kind;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.system.DeploymentDao;
import dev.livefetch.internal.postgres.system.LocksDao;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.support.FreePorts;
import dev.livefetch.support.PostgresEngine;
import dev.livefetch.support.TestPostgres;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.function.Executable;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DriverFailuresTest {
  private final PostgresEngine engine = new PostgresEngine("entities: {Task: {}}");
  private final Database database = engine.deployment().database();
  private final DatabaseConnection connection = database.open(Database.Use.READER);

  @AfterEach
  void close() {
    connection.abort();
    engine.close();
  }

  @Test
  void statementsThatRunTooLongTogetherAreTheFaultOfTheirAuthor() {
    connection.begin();
    Deadline deadline = new Deadline(Limits.DEFAULT.with(Limit.FETCH_SECONDS, 1));
    // Each is within the deadline, and within the connection's own time-out.
    Supplier<Object> nap = () -> connection.findOne(Sql.of("SELECT pg_sleep(0.6)"), row -> true);
    assertThatThrownBy(() -> connection.within(deadline, () -> List.of(nap.get(), nap.get())))
        .isInstanceOf(RejectedException.class)
        .hasMessageContaining("fetch-seconds");
  }

  @Test
  void aStatementThatIsCancelledBeforeTheDeadlineIsNotAtFault() {
    connection.begin();
    DatabaseException failure =
        failureOf(
            () ->
                connection.within(
                    new Deadline(Limits.DEFAULT),
                    () ->
                        connection.findOne(
                            Sql.of("SELECT pg_cancel_backend(pg_backend_pid()), pg_sleep(5)"),
                            row -> true)));
    assertThat(failure.kind()).isEqualTo(Kind.CANCELLED);
    assertThat(failure.asRejection()).isNull();
  }

  @Test
  void aNumberPastTheLimitsOfPostgresIsTooComplex() {
    assertThat(
            failureOf(() -> connection.findOne(Sql.of("SELECT 1e100000 * 1e100000"), row -> true))
                .kind())
        .isEqualTo(Kind.TOO_COMPLEX);
  }

  @Test
  void aDaoThatWaitsTooLongForALockIsNotAtFault() {
    engine.connection().begin();
    engine.connection().dao(DeploymentDao.class).lockForChange();
    connection.begin();
    connection.limitLockWait(Duration.ofMillis(1));
    DatabaseException failure = failureOf(connection.dao(DeploymentDao.class)::lockAgainstChange);
    assertThat(failure.kind()).isEqualTo(Kind.LOCK_TIMED_OUT);
    assertThat(failure.asRejection()).isNull();
  }

  @Test
  void aCopyIntoAMissingTableIsInternal() {
    Copy copy = connection.copy(Sql.name("Missing"), Sql.name("id"));
    copy.row("a");
    DatabaseException failure = failureOf(copy::flush);
    assertThat(failure.kind()).isEqualTo(Kind.INTERNAL);
    assertThat(SetupException.causeOf(failure)).contains("\"Missing\" does not exist");
  }

  @Test
  void aServerOutOfReachIsWorthAnotherTryButARefusalIsNot() {
    Database down =
        new Database(Backends.jdbcUrl(FreePorts.next()), database.model(), Limits.DEFAULT);
    Database refusing =
        new Database(
            TestPostgres.jdbcUrl().replace("/postgres?", "/nowhere?"),
            database.model(),
            Limits.DEFAULT);
    assertThat(failureOf(() -> down.open(Database.Use.READER)).kind()).isEqualTo(Kind.TRANSIENT);
    assertThat(failureOf(() -> refusing.open(Database.Use.READER)).kind())
        .isEqualTo(Kind.UNAVAILABLE);
  }

  @ParameterizedTest
  @ValueSource(ints = {1_500_000, 2_147_469, 1 << 30})
  void aFetchLimitOfWeeksGivesASocketTimeoutThatIsLongerStill(int seconds) throws SQLException {
    Database slow =
        new Database(
            TestPostgres.jdbcUrl(),
            database.model(),
            Limits.DEFAULT.with(Limit.FETCH_SECONDS, seconds));

    try (Connection opened = slow.dataSource(Database.Use.READER).getConnection()) {
      assertThat(opened.getNetworkTimeout()).isGreaterThan(slow.timeoutMillis(Database.Use.READER));
    }
  }

  @Test
  void aFailureDoesNotShowTheBoundValues() {
    Sql query = Sql.of("SELECT {0} FROM nowhere", Sql.value("private", ValueType.STRING));
    connection.begin();

    assertThat(traceOf(() -> connection.execute(query)))
        .contains("nowhere")
        .doesNotContain("private");
    assertThat(traceOf(() -> connection.dao(LocksDao.class).share("private", "private")))
        .contains("transaction is aborted")
        .doesNotContain("private");
  }

  private static String traceOf(Executable work) {
    StringWriter trace = new StringWriter();
    failureOf(work).printStackTrace(new PrintWriter(trace));
    return trace.toString();
  }

  private static DatabaseException failureOf(Executable work) {
    return assertThrows(DatabaseException.class, work);
  }
}
