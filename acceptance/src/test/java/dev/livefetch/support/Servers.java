package dev.livefetch.support;

import dev.livefetch.internal.cli.Logs;
import dev.livefetch.internal.embedded.Backends;
import dev.livefetch.internal.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Statement;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;

/** The one Kafka and PostgreSQL that the tests share. Each test keeps apart by its model's name. */
public final class Servers {
  private static final AtomicInteger NAMES = new AtomicInteger();
  private static final int KAFKA_PORT = FreePorts.next();
  private static final int POSTGRES_PORT = FreePorts.next();

  static {
    Logs.configure(Logs.Format.TEXT, false);
    try {
      Path data = Files.createTempDirectory("livefetch-test");
      Backends backends = new Backends(data, KAFKA_PORT, POSTGRES_PORT, List.of());
      Runtime.getRuntime()
          .addShutdownHook(
              new Thread(
                  () ->
                      Unchecked.run(
                          () -> {
                            backends.close();
                            EmbeddedPostgres.delete(data);
                          })));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private Servers() {}

  public static String kafka() {
    return Backends.kafkaAddress(KAFKA_PORT);
  }

  public static String jdbcUrl() {
    return Backends.jdbcUrl(POSTGRES_PORT);
  }

  /** Of another database on the same server. */
  public static String jdbcUrl(String database) {
    return jdbcUrl().replace("/postgres?", "/" + database + "?");
  }

  public static int postgresPort() {
    return POSTGRES_PORT;
  }

  public static String newName() {
    return "test-" + NAMES.incrementAndGet();
  }

  public static Handle sql() {
    return Jdbi.open(jdbcUrl());
  }

  /** Runs any number of statements as they are written. */
  public static void runScript(Handle handle, String script) {
    Unchecked.run(
        () -> {
          try (Statement statement = handle.getConnection().createStatement()) {
            statement.setEscapeProcessing(false);
            statement.execute(script);
          }
        });
  }
}
