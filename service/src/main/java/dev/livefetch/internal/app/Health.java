package dev.livefetch.internal.app;

import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.kafka.KafkaClients;
import dev.livefetch.internal.pipeline.Membership;
import dev.livefetch.internal.pipeline.PartitionDependencies;
import dev.livefetch.internal.pipeline.PartitionStatus;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.DatabaseConnection;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.DescribeClusterOptions;
import org.jspecify.annotations.Nullable;

/**
 * Whether this process can do its job. It looks at both servers every second, which also finds
 * changes of the views.
 */
public final class Health implements AutoCloseable {
  private static final int TIMEOUT_MILLIS = 3000;

  /** A look that hangs counts as a failure. */
  private static final long STALE_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final PartitionDependencies dependencies;
  private final Membership membership;
  private final ScheduledExecutorService timer =
      Executors.newScheduledThreadPool(
          2,
          task -> {
            Thread thread = new Thread(task, "health");
            thread.setDaemon(true);
            return thread;
          });
  private final List<Probe> probes;
  private volatile boolean closing;

  /** Has a connection of its own, so that busy readers do not make the process look down. */
  private volatile @Nullable DatabaseConnection connection;

  private final class Probe {
    private final String server;
    private volatile @Nullable String fault;
    private volatile long lookedNanos = System.nanoTime();

    @SuppressWarnings("FutureReturnValueIgnored") // The task catches its own failures.
    Probe(String server, Runnable look) {
      this.server = server;
      timer.scheduleWithFixedDelay(
          () -> {
            try {
              look.run();
              fault = null;
            } catch (RuntimeException e) {
              fault =
                  e instanceof SetupException
                      ? e.getMessage()
                      : server + " cannot be reached: " + SetupException.causeOf(e);
            }
            lookedNanos = System.nanoTime();
          },
          0,
          1,
          TimeUnit.SECONDS);
    }

    Stream<String> problem() {
      return Stream.ofNullable(
          System.nanoTime() - lookedNanos > STALE_NANOS ? server + " does not answer" : fault);
    }
  }

  Health(PartitionDependencies dependencies, Membership membership) {
    this.dependencies = dependencies;
    this.membership = membership;
    this.probes =
        List.of(
            new Probe("PostgreSQL", this::lookAtDatabase),
            new Probe(
                "Kafka",
                () ->
                    KafkaClients.result(
                        dependencies
                            .topics()
                            .kafka()
                            .admin()
                            .describeCluster(new DescribeClusterOptions().timeoutMs(TIMEOUT_MILLIS))
                            .clusterId())));
  }

  /** Empty when the process is ready. */
  public List<String> problems() {
    Stream<String> own =
        closing
            ? Stream.of("the process is shutting down")
            : membership.joined()
                ? Stream.empty()
                : Stream.of("the process is not in its consumer group");
    Stream<String> partitions =
        membership.statuses().stream()
            .filter(status -> status.state() != PartitionStatus.State.SERVING)
            .map(
                status ->
                    "partition "
                        + status.partition()
                        + " is "
                        + status.state().name().toLowerCase(Locale.ROOT)
                        + (status.cause() == null ? "" : ": " + status.cause()));
    return Stream.of(probes.stream().flatMap(Probe::problem), own, partitions)
        .flatMap(problems -> problems)
        .toList();
  }

  public List<Integer> ownedPartitions() {
    return membership.statuses().stream().map(PartitionStatus::partition).toList();
  }

  @Override
  public void close() {
    closing = true;
    timer.shutdownNow();
    disconnect();
  }

  private void lookAtDatabase() {
    try {
      DatabaseConnection open =
          connection != null ? connection : dependencies.database().open(Database.Use.READER);
      connection = open;
      open.beginSnapshot();
      try {
        dependencies.catalogs().at(open);
      } finally {
        open.rollback();
      }
    } catch (DatabaseException e) {
      disconnect();
      throw e;
    }
  }

  private void disconnect() {
    DatabaseConnection open = connection;
    connection = null;
    if (open != null) {
      open.abort();
    }
  }
}
