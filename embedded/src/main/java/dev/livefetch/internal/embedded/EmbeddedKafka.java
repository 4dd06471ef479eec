package dev.livefetch.internal.embedded;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.function.UnaryOperator;
import kafka.server.KafkaConfig;
import kafka.server.KafkaRaftServer;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.metadata.storage.Formatter;
import org.apache.kafka.server.common.MetadataVersion;

/** A single Kafka broker and its controller, inside this process. */
public final class EmbeddedKafka implements AutoCloseable {
  private final KafkaRaftServer server;

  /** Starts the broker on the data in the directory, formatting it first if it is new. */
  public EmbeddedKafka(Path directory, int port, UnaryOperator<Map<String, String>> adjust)
      throws IOException {
    Files.createDirectories(directory);
    if (!Files.exists(directory.resolve("meta.properties"))) {
      format(directory.toString());
    }
    Properties properties = new Properties();
    properties.putAll(adjust.apply(settings(directory, port, freePort())));
    MarkerLossFix fix = new MarkerLossFix();
    server = new KafkaRaftServer(KafkaConfig.fromProps(properties, false), fix);
    fix.start(server);
  }

  private static int freePort() throws IOException {
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    }
  }

  @Override
  public void close() {
    server.shutdown();
    server.awaitShutdown();
  }

  private static void format(String directory) throws IOException {
    try {
      new Formatter()
          .setPrintStream(new PrintStream(OutputStream.nullOutputStream(), false, UTF_8))
          .setNodeId(1)
          .setClusterId(Uuid.randomUuid().toString())
          .setDirectories(List.of(directory))
          .setMetadataLogDirectory(directory)
          .setControllerListenerName("CONTROLLER")
          .setReleaseVersion(MetadataVersion.LATEST_PRODUCTION)
          .run();
    } catch (Exception e) {
      throw new IOException(
          "cannot prepare Kafka's data in " + directory + ": " + e.getMessage(), e);
    }
  }

  private static Map<String, String> settings(Path directory, int port, int controllerPort)
      throws IOException {
    Properties fixed = new Properties();
    try (InputStream file =
        requireNonNull(EmbeddedKafka.class.getResourceAsStream("kafka.properties"))) {
      fixed.load(file);
    }
    Map<String, String> settings = new HashMap<>();
    fixed.stringPropertyNames().forEach(name -> settings.put(name, fixed.getProperty(name)));
    settings.put("log.dirs", directory.toString());
    settings.put(
        "listeners", "PLAINTEXT://127.0.0.1:" + port + ",CONTROLLER://127.0.0.1:" + controllerPort);
    settings.put("controller.quorum.voters", "1@127.0.0.1:" + controllerPort);
    return settings;
  }
}
