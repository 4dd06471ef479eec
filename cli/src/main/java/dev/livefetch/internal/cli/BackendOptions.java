package dev.livefetch.internal.cli;

import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.app.Ports;
import dev.livefetch.internal.app.Settings;
import dev.livefetch.internal.embedded.Backends;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.postgres.Database;
import java.io.Closeable;
import java.io.IOException;
import java.io.PrintWriter;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags of the embedded servers. */
final class BackendOptions {
  static final Path DEFAULT_DATA = Path.of(".livefetch");

  @Option(
      names = "--data",
      paramLabel = "DIR",
      description =
          "Where both servers keep their data. Default: .livefetch, or a temporary folder for demo.")
  @Nullable Path data;

  @Option(
      names = "--kafka-port",
      paramLabel = "PORT",
      description = "The port of Kafka. Default: 9092.")
  int kafkaPort = 9092;

  @Option(
      names = "--postgres-port",
      paramLabel = "PORT",
      description = "The port of PostgreSQL. Default: 5433.")
  int postgresPort = 5433;

  /**
   * Set where a user must produce to topics that livefetch does not make, with no tools to make
   * them.
   */
  boolean createsTopics;

  Settings settings(Model model, ServiceOptions service) {
    requireServers();
    service.configureLogs();
    Settings settings = settingsFor(model, service);
    if (Set.copyOf(List.of(kafkaPort, postgresPort, settings.http().getPort())).size() < 3) {
      throw new IllegalArgumentException(
          "--http-port, --kafka-port and --postgres-port must differ");
    }
    Ports.requireFree(settings.http(), "--http-port");
    return settings;
  }

  /** Checks no port, so it serves while the servers are running. */
  Settings settingsFor(Model model, ServiceOptions service) {
    service.consentOptions.alwaysRollBack = true;
    return service.settings(
        model,
        Map.of("bootstrap.servers", kafkaAddress()),
        new Database(jdbcUrl(), model, service.limitOptions.limits()));
  }

  /** Declares no type of the embedded module, which picocli would then need to load. */
  Closeable start(Path standardData, PrintWriter err) throws IOException {
    requireServers();
    if (Math.min(kafkaPort, postgresPort) < 1
        || Math.max(kafkaPort, postgresPort) > 65_535
        || kafkaPort == postgresPort) {
      throw new SetupException(
          "--kafka-port and --postgres-port must be two different ports from 1 to 65535");
    }
    Path directory = requireNonNullElse(data, standardData);
    Ports.requireFree(new InetSocketAddress("127.0.0.1", kafkaPort), "--kafka-port");
    // A server left on this data is stopped at the start, which frees its port.
    if (!Backends.wasLeftRunning(directory)) {
      Ports.requireFree(new InetSocketAddress("127.0.0.1", postgresPort), "--postgres-port");
    }
    err.println("Starting Kafka and PostgreSQL in " + directory + " ...");
    return new Backends(directory, kafkaPort, postgresPort, List.of(), createsTopics);
  }

  void describe(PrintWriter out) {
    out.println("Kafka:      " + kafkaAddress());
    out.println("PostgreSQL: " + jdbcUrl());
  }

  private String kafkaAddress() {
    return Backends.kafkaAddress(kafkaPort);
  }

  private String jdbcUrl() {
    return Backends.jdbcUrl(postgresPort);
  }

  /** The container image leaves them out. */
  static void requireServers() {
    if (BackendOptions.class.getResource("/dev/livefetch/internal/embedded/Backends.class")
        == null) {
      throw new SetupException("this installation has no embedded servers. Use \"serve\".");
    }
  }
}
