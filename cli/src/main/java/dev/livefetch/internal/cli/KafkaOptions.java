package dev.livefetch.internal.cli;

import java.io.IOException;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that name a Kafka. */
final class KafkaOptions {
  @Option(
      names = "--kafka",
      paramLabel = "HOSTS",
      description = "Bootstrap servers, such as localhost:9092.")
  @Nullable String servers;

  @Option(
      names = "--kafka-config",
      paramLabel = "FILE",
      description = "A properties file of Kafka client settings.")
  @Nullable Path file;

  @Option(
      names = "--kafka-option",
      paramLabel = "NAME=VALUE",
      description =
          "A Kafka client setting. Also as LIVEFETCH_KAFKA_OPTION_SASL_MECHANISM and so on.")
  Map<String, String> options = new LinkedHashMap<>();

  Map<String, String> settings(Environment environment) {
    Map<String, String> settings = new HashMap<>();
    if (file != null) {
      Properties properties = new Properties();
      try (Reader reader = Files.newBufferedReader(file)) {
        properties.load(reader);
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
      properties
          .stringPropertyNames()
          .forEach(name -> settings.put(name, properties.getProperty(name)));
    }
    settings.putAll(environment.kafkaOptions());
    settings.putAll(options);
    Optional.ofNullable(servers).ifPresent(given -> settings.put("bootstrap.servers", given));
    if (!settings.containsKey("bootstrap.servers")) {
      throw new IllegalArgumentException(
          "--kafka must name the bootstrap servers, such as localhost:9092");
    }
    return settings;
  }
}
