package dev.livefetch.internal.embedded;

import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;

/** Both servers over one data directory, which only one process may use at a time. */
public final class Backends implements Closeable {

  private final FileChannel lock;
  private final EmbeddedPostgres postgres;
  private final EmbeddedKafka kafka;

  public Backends(Path directory, int kafkaPort, int postgresPort, List<String> postgresSettings)
      throws IOException {
    this(directory, kafkaPort, postgresPort, postgresSettings, /* createsTopics= */ false);
  }

  /** Takes whether Kafka makes a missing topic when a client first uses it. */
  public Backends(
      Path directory,
      int kafkaPort,
      int postgresPort,
      List<String> postgresSettings,
      boolean createsTopics)
      throws IOException {

    lock =
        FileChannel.open(
            Files.createDirectories(directory).resolve("lock"),
            StandardOpenOption.CREATE,
            StandardOpenOption.WRITE);
    if (lock.tryLock() == null) {
      lock.close();
      throw new IOException(
          "another livefetch is using "
              + directory
              + ". Stop it, or choose another folder with --data.");
    }
    FutureTask<EmbeddedPostgres> starting =
        new FutureTask<>(
            () ->
                new EmbeddedPostgres(
                    directory.resolve("postgres"), postgresPort, postgresSettings));
    new Thread(starting, "postgres-start").start();
    kafka =
        new EmbeddedKafka(
            directory.resolve("kafka").toAbsolutePath(),
            kafkaPort,
            settings -> {
              settings.put("auto.create.topics.enable", Boolean.toString(createsTopics));
              return settings;
            });
    try {
      postgres = starting.get();
    } catch (InterruptedException | ExecutionException e) {
      kafka.close();
      lock.close();
      throw e.getCause() instanceof IOException cause ? cause : new IOException(e);
    }
  }

  /** Whether PostgreSQL did not finish stopping the last time. */
  public static boolean wasLeftRunning(Path directory) {
    return Files.exists(directory.resolve("postgres/data/postmaster.pid"));
  }

  public static String kafkaAddress(int kafkaPort) {
    return "127.0.0.1:" + kafkaPort;
  }

  public static String jdbcUrl(int postgresPort) {
    return "jdbc:postgresql://127.0.0.1:" + postgresPort + "/postgres?user=postgres";
  }

  @Override
  public void close() throws IOException {
    try (lock;
        postgres) {
      kafka.close();
    }
  }
}
