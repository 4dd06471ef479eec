package dev.livefetch.internal.cli;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.access.AccessSettings;
import dev.livefetch.internal.access.AllowedOrigins;
import dev.livefetch.internal.app.Settings;
import dev.livefetch.internal.kafka.TopicSettings;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.postgres.Database;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The flags of a running process, wherever its servers are. */
final class ServiceOptions {
  @Option(
      names = "--http-port",
      paramLabel = "PORT",
      description = "The port of the routes and the console. Default: 8080.")
  int port = 8080;

  @Option(
      names = "--http-host",
      paramLabel = "ADDRESS",
      description =
          "Where to listen. Default: loopback, or every address once a token is configured.")
  @Nullable String host;

  @Option(
      names = "--insecure",
      description = "Allows listening beyond loopback with no access control.")
  boolean insecure;

  @Option(
      names = "--localhost-only",
      description =
          "With --insecure: answers only to the name localhost, for a container's port on"
              + " loopback.")
  boolean localhostOnly;

  @Option(
      names = "--cors-origin",
      paramLabel = "ORIGIN",
      split = "[,\\s]+",
      hideParamSyntax = true,
      description =
          "Lets pages from there, such as http://localhost:5173, use the routes and the socket. Can be repeated.")
  List<String> origins = new ArrayList<>();

  @Option(
      names = "--pages",
      paramLabel = "DIR",
      description = "Serves this folder's files at /app/, to anyone: your own web pages.")
  @Nullable Path pages;

  @Mixin AccessOptions accessOptions;

  @Option(
      names = "--commands",
      paramLabel = "JAR",
      split = ",",
      description = "Commands written in Java.")
  List<Path> commands = new ArrayList<>();

  @Option(
      names = "--partitions",
      paramLabel = "N",
      description = "Partitions of the topics that have to be created. Default: 1.")
  int partitions = 1;

  @Option(
      names = "--replication-factor",
      paramLabel = "N",
      description = "Replicas of the topics that have to be created. Default: the broker's.")
  @Nullable Short replicationFactor;

  @Mixin ConsentOptions consentOptions;

  @Option(
      names = "--object-cache-mb",
      paramLabel = "N",
      description = "Heap for cached objects. Default: an eighth of it, up to 256.")
  long objectMegabytes = Math.min(256, Runtime.getRuntime().maxMemory() >> 23);

  @Option(
      names = "--view-cache-mb",
      paramLabel = "N",
      description = "Heap for instances of views. Default: a third of it.")
  long viewMegabytes = (Runtime.getRuntime().maxMemory() >> 20) / 3;

  @Option(
      names = "--log-format",
      paramLabel = "text|json",
      description = "The form of log lines. Default: text.")
  Logs.Format logFormat = Logs.Format.TEXT;

  @Option(names = "--verbose", description = "Logs more, possibly with data.")
  boolean verbose;

  @Mixin LimitOptions limitOptions;

  Settings settings(Model model, Map<String, String> kafka, Database database) {
    if (objectMegabytes < 0 || viewMegabytes < 0) {
      throw new IllegalArgumentException("a cache's size must be at least 0");
    }
    if (pages != null && !Files.isDirectory(pages)) {
      throw new IllegalArgumentException("--pages " + quote(pages.toString()) + " is no folder");
    }
    AccessSettings access = accessOptions.settings().forModel(model);
    boolean mustStayLocal = access.isOpen() && !insecure;
    String defaultHost = mustStayLocal ? "127.0.0.1" : "0.0.0.0";
    InetSocketAddress address = new InetSocketAddress(host != null ? host : defaultHost, port);
    if (address.isUnresolved()) {
      throw new IllegalArgumentException("--http-host " + quote(host) + " is no address");
    }
    if (mustStayLocal && !address.getAddress().isLoopbackAddress()) {
      throw new IllegalArgumentException(
          "listening on "
              + host
              + " would let anyone read and write every store. Configure --token or --jwt-secret,"
              + " or pass --insecure.");
    }
    return new Settings(
        model,
        kafka,
        database,
        address,
        localhostOnly || address.getAddress().isLoopbackAddress(),
        limitOptions.limits(),
        access,
        AllowedOrigins.parse(origins, access),
        pages,
        CommandJars.load(commands),
        topics(),
        consentOptions.consent(),
        objectMegabytes << 20,
        viewMegabytes << 20);
  }

  TopicSettings topics() {
    if (partitions < 1 || (replicationFactor != null && replicationFactor < 1)) {
      throw new IllegalArgumentException(
          "--partitions and --replication-factor must be at least 1");
    }
    return new TopicSettings(partitions, replicationFactor);
  }

  void configureLogs() {
    if (verbose || logFormat != Logs.Format.TEXT) {
      Logs.configure(logFormat, verbose);
    }
  }
}
