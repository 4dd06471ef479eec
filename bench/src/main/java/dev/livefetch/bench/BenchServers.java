package dev.livefetch.bench;

import dev.livefetch.internal.embedded.Backends;
import dev.livefetch.internal.embedded.EmbeddedPostgres;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.config.TopicConfig;
import org.jdbi.v3.core.Jdbi;
import org.jspecify.annotations.Nullable;

/** The servers that every contender shares. Kafka runs in this JVM. */
final class BenchServers implements AutoCloseable {
  private final Path directory = Files.createTempDirectory("livefetch-bench");
  private int lastPort = 15_000;
  private final int kafkaPort = freePort();
  private final int postgresPort = freePort();
  private final @Nullable Path profiles;
  private final Path checkout;
  private final Backends backends;
  private final Admin admin;

  BenchServers(Path checkout, @Nullable Path profiles) throws IOException {
    this.checkout = checkout;
    this.profiles = profiles == null ? null : Files.createDirectories(profiles).toAbsolutePath();
    // Debezium needs the logical level.
    List<String> settings =
        new ArrayList<>(
            List.of("wal_level = logical", "shared_buffers = 1GB", "max_wal_size = 4GB"));
    if (profiles != null) {
      settings.add("shared_preload_libraries = 'pg_stat_statements'");
    }
    backends = new Backends(directory, kafkaPort, postgresPort, settings);
    admin = Admin.create(Map.of("bootstrap.servers", kafka()));
  }

  /** Below the kernel's range, where thousands of sockets would soon take it. */
  int freePort() {
    while (true) {
      try (ServerSocket socket =
          new ServerSocket(++lastPort, 1, InetAddress.getLoopbackAddress())) {
        return socket.getLocalPort();
      } catch (IOException taken) {
        // The next one is tried.
      }
    }
  }

  String kafka() {
    return Backends.kafkaAddress(kafkaPort);
  }

  String jdbcUrl() {
    return Backends.jdbcUrl(postgresPort);
  }

  Jdbi jdbi() {
    return Jdbi.create(jdbcUrl());
  }

  Admin admin() {
    return admin;
  }

  Path file(String name) {
    return directory.resolve(name);
  }

  /** The same for every contender. */
  List<String> jvmFlags(String name, int heapMegabytes) {
    List<String> flags = new ArrayList<>(List.of("-Xmx" + heapMegabytes + "m"));
    if (profiles != null) {
      flags.add(
          "-XX:StartFlightRecording=settings=profile,filename="
              + profiles.resolve(name + "-" + heapMegabytes + ".jfr"));
    }
    return flags;
  }

  void createTopics(List<String> topics, int partitions)
      throws ExecutionException, InterruptedException {
    admin
        .createTopics(
            topics.stream()
                .map(
                    name ->
                        new NewTopic(name, partitions, (short) 1)
                            .configs(
                                name.contains(".objects.")
                                    ? Map.of(TopicConfig.CLEANUP_POLICY_CONFIG, "compact")
                                    : Map.of()))
                .toList())
        .all()
        .get();
  }

  /** Removes what a contender stored, so that its upkeep does not slow the next. */
  void forget(String name) throws ExecutionException, InterruptedException {
    admin
        .deleteTopics(
            admin.listTopics().names().get().stream()
                .filter(topic -> topic.startsWith(name + "."))
                .toList())
        .all()
        .get();
    jdbi()
        .useHandle(
            handle -> {
              handle.execute(
                  "SELECT pg_terminate_backend(active_pid, 5000) FROM pg_replication_slots WHERE active");
              handle.execute(
                  "SELECT pg_drop_replication_slot(slot_name) FROM pg_replication_slots");
              handle.execute("DROP SCHEMA IF EXISTS \"" + name + "\" CASCADE");
            });
  }

  /** Tables and indexes, without the outbox, which is pruned. */
  long postgresBytes(String schema) {
    return jdbi()
        .withHandle(
            handle ->
                handle
                    .select(
                        "SELECT sum(pg_total_relation_size(oid)) FROM pg_class WHERE relkind = 'r' AND relname <> '_outbox' AND relnamespace = CAST(quote_ident(?) AS regnamespace)",
                        schema)
                    .mapTo(Long.class)
                    .one());
  }

  long kafkaBytes(List<String> topics) throws ExecutionException, InterruptedException {
    return admin.describeLogDirs(List.of(1)).allDescriptions().get().values().stream()
        .flatMap(folders -> folders.values().stream())
        .flatMap(folder -> folder.replicaInfos().entrySet().stream())
        .filter(replica -> topics.contains(replica.getKey().topic()))
        .mapToLong(replica -> replica.getValue().size())
        .sum();
  }

  /** Of every process of the server, its background work included. */
  long postgresCpuNanos() throws IOException {
    long server = Long.parseLong(Files.readAllLines(file("postgres/data/postmaster.pid")).get(0));
    return CpuTime.nanosWithChildren(ProcessHandle.of(server).orElseThrow());
  }

  /** The checkout whose livefetch is measured. */
  Path checkout() {
    return checkout;
  }

  @Override
  public void close() throws IOException {
    if (profiles != null) {
      Files.write(
          profiles.resolve("statements.tsv"),
          jdbi()
              .<List<String>, RuntimeException>withHandle(
                  handle -> {
                    handle.execute("CREATE EXTENSION pg_stat_statements");
                    return handle
                        .select(
                            "SELECT concat_ws(E'\\t', round(total_exec_time) || ' ms', calls || ' calls', rows || ' rows', query) FROM pg_stat_statements ORDER BY total_exec_time DESC LIMIT 30")
                        .mapTo(String.class)
                        .list();
                  }));
    }
    admin.close();
    backends.close();
    EmbeddedPostgres.delete(directory);
  }
}
