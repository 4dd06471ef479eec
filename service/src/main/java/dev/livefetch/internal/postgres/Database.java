package dev.livefetch.internal.postgres;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.sql.Sql;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Locale;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import javax.sql.DataSource;
import org.jdbi.v3.core.Handles;
import org.jdbi.v3.core.Jdbi;
import org.jdbi.v3.core.statement.SqlStatements;
import org.jdbi.v3.core.statement.StatementExceptions;
import org.jdbi.v3.core.statement.TemplateEngine;
import org.jdbi.v3.sqlobject.SqlObjectPlugin;
import org.postgresql.Driver;
import org.postgresql.ds.PGSimpleDataSource;

/** Opens connections to one deployment's schema. */
public final class Database {
  private static final int CONNECT_SECONDS = 5;

  /** The driver turns it into milliseconds, in an int. */
  private static final int MAX_SOCKET_SECONDS = Integer.MAX_VALUE / 1000;

  /** What a connection is for, which decides how long it waits. */
  public enum Use {
    READER,
    WRITER,
    BACKFILL,
    INDEXER,
    MAINTENANCE;

    /** How the connection shows in {@code pg_stat_activity}. */
    public String applicationName() {
      return "livefetch " + name().toLowerCase(Locale.ROOT);
    }

    private boolean isTimed() {
      return this == READER || this == WRITER;
    }
  }

  private final String url;
  private final Properties credentials;
  private final Layout layout;
  private final Limits limits;
  private final Map<Use, Jdbi> jdbis = new ConcurrentHashMap<>();

  /** The URL holds the user and the password, if any are needed. */
  public Database(String url, Model model, Limits limits) {
    this(url, new Properties(), model, limits);
  }

  /** The credentials are the driver's {@code user} and {@code password}. */
  public Database(String url, Properties credentials, Model model, Limits limits) {
    this.url = url;
    this.credentials = credentials;
    this.layout = Layout.of(model);
    this.limits = limits;
  }

  public Model model() {
    return layout.model();
  }

  Layout layout() {
    return layout;
  }

  public String schema() {
    return model().name();
  }

  /** The address alone, since the URL may hold a password. */
  public String address() {
    return url.replaceFirst("[?;].*", "").replaceFirst("//.*@", "//");
  }

  /** Opens a connection of its own, which the caller closes. */
  public DatabaseConnection open(Use use) {
    Jdbi jdbi = jdbis.computeIfAbsent(use, unused -> configure(Jdbi.create(() -> connect(use))));
    return new DatabaseConnection(jdbi, layout, timeoutMillis(use));
  }

  /** How long a statement may take, or 0 for any time. */
  int timeoutMillis(Use use) {
    return use.isTimed() ? Math.min(limits.get(Limit.FETCH_SECONDS), 2_000_000) * 1000 : 0;
  }

  public DataSource dataSource(Use use) {
    return new PGSimpleDataSource() {
      private static final long serialVersionUID = 1;

      @Override
      public Connection getConnection() throws SQLException {
        return connect(use);
      }
    };
  }

  /** Failures carry no bound values, so none can reach a log. */
  static Jdbi configure(Jdbi jdbi) {
    jdbi.installPlugin(new SqlObjectPlugin());
    DriverFailures.install(jdbi);
    jdbi.registerArgument(new TextArrays());
    jdbi.setTemplateEngine(TemplateEngine.NOP);
    jdbi.getConfig(SqlStatements.class).setUnusedBindingAllowed(true);
    jdbi.getConfig(StatementExceptions.class)
        .setMessageRendering(StatementExceptions.MessageRendering.NONE);
    jdbi.getConfig(Handles.class).setForceEndTransactions(false);
    return jdbi;
  }

  private Connection connect(Use use) throws SQLException {
    long socketSeconds = Math.min(2L * limits.get(Limit.FETCH_SECONDS) + 30, MAX_SOCKET_SECONDS);
    Properties properties = new Properties();
    properties.putAll(credentials);

    properties.setProperty("connectTimeout", Integer.toString(CONNECT_SECONDS));
    properties.setProperty("loginTimeout", Integer.toString(2 * CONNECT_SECONDS));
    properties.setProperty("socketTimeout", Long.toString(use.isTimed() ? socketSeconds : 0));
    properties.setProperty("tcpKeepAlive", "true");
    properties.setProperty("logServerErrorDetail", "false");
    if (use == Use.READER) {
      // The last guard, for a projection of many large values.
      properties.setProperty(
          "maxResultBuffer", Long.toString(Runtime.getRuntime().maxMemory() / 16));
    }
    if (address().contains(",")) {
      // Of several hosts the driver would take the first that answers, even a standby.
      properties.setProperty("targetServerType", "primary");
    }
    // The driver's own message would quote the URL, with any password in it.
    if (Driver.parseURL(url, properties) == null) {
      throw new SetupException(
          "the database's address must be a JDBC URL such as"
              + " jdbc:postgresql://localhost:5432/postgres?user=postgres");
    }
    Connection connection = requireNonNull(new Driver().connect(url, properties));
    try (Statement statement = connection.createStatement()) {
      statement.execute(settings(use));
      if (use != Use.READER) {
        noticeLostClient(statement);
      }
      return connection;
    } catch (SQLException e) {
      connection.close();
      throw e;
    }
  }

  /** Naming pg_temp last keeps a temporary table from hiding a real one. */
  private String settings(Use use) {
    int statementMillis = timeoutMillis(use);
    // A wait for a lock ends first, so that it counts as an outage and not as a costly request.
    String common =
        "SET lock_timeout = "
            + statementMillis / 2
            + "; SET application_name = '"
            + use.applicationName()
            + "'; SET search_path = "
            + Sql.name(schema()).text()
            + ", pg_temp; SET TimeZone = 'UTC'; SET jit = off; SET plan_cache_mode ="
            + " force_custom_plan; SET default_transaction_isolation = 'read committed'; SET"
            + " statement_timeout = "
            + statementMillis
            + "; SELECT set_config('synchronous_commit', 'on', false) WHERE"
            + " current_setting('synchronous_commit') = 'off';";
    // Tables grow faster than their statistics, and a scan of the table for each batch would be
    // ruinous.
    return common
        + switch (use) {
          case WRITER -> " SET enable_seqscan = off";
          // A step that a crash undoes is made again. A paused process must not keep its runs
          // locked.
          case INDEXER ->
              " SET enable_seqscan = off; SET synchronous_commit = off; SET idle_in_transaction_session_timeout = '10s'";
          case READER, BACKFILL, MAINTENANCE -> "";
        };
  }

  /** Otherwise a long statement runs on after its process has gone, and keeps its locks. */
  private static void noticeLostClient(Statement statement) throws SQLException {
    try {
      statement.execute("SET client_connection_check_interval = 500");
    } catch (SQLException e) {
      // PostgreSQL 13 lacks the setting, and Windows refuses it.
      if (!Set.of("42704", "22023").contains(String.valueOf(e.getSQLState()))) {
        throw e;
      }
    }
  }
}
