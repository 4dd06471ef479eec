package dev.livefetch.internal.app;

import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.kafka.KafkaClients;
import dev.livefetch.internal.pipeline.Membership;
import dev.livefetch.internal.pipeline.PartitionDependencies;
import dev.livefetch.internal.pipeline.PartitionStatus;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.KeptConnection;
import dev.livefetch.internal.postgres.system.DeploymentDao;
import dev.livefetch.internal.relay.Relay;
import dev.livefetch.internal.threads.DaemonThreads;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.DescribeClusterOptions;
import org.jspecify.annotations.Nullable;

/** Whether this process can do its job. It looks at both servers every second. */
public final class Health implements AutoCloseable {
  private static final int TIMEOUT_MILLIS = 3000;

  /** A look that hangs counts as a failure. */
  private static final long STALE_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final PartitionDependencies dependencies;
  private final Membership membership;
  private final Relay relay;
  private final ScheduledExecutorService timer =
      Executors.newScheduledThreadPool(2, DaemonThreads.factory("health"));
  private final Probe postgres;
  private final Probe kafka;
  private volatile boolean closing;

  private final KeptConnection connection;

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
              fault = server + " cannot be reached: " + SetupException.causeOf(e);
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

  Health(PartitionDependencies dependencies, Membership membership, Relay relay) {
    this.relay = relay;
    this.dependencies = dependencies;
    this.membership = membership;
    this.connection = new KeptConnection(dependencies.database(), Database.Use.READER);
    this.postgres =
        new Probe(
            "PostgreSQL", () -> connection.use(open -> open.dao(DeploymentDao.class).revisions()));
    this.kafka =
        new Probe(
            "Kafka",
            () ->
                KafkaClients.result(
                    dependencies
                        .topics()
                        .kafka()
                        .admin()
                        .describeCluster(new DescribeClusterOptions().timeoutMs(TIMEOUT_MILLIS))
                        .clusterId()));
  }

  /** Empty when the process is ready. */
  public List<String> problems() {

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
    return Stream.of(
            readProblems().stream(),
            kafka.problem(),
            Stream.ofNullable(
                membership.joined() || closing ? null : "the process is not in its consumer group"),
            partitions,
            relay.problems().stream())
        .flatMap(problems -> problems)
        .toList();
  }

  /** Empty when the process can answer fetches and snapshots, for which it needs no Kafka. */
  public List<String> readProblems() {
    return Stream.of(
            postgres.problem(),
            Stream.ofNullable(dependencies.catalogs().outdated()).map(SetupException::causeOf),
            Stream.ofNullable(closing ? "the process is shutting down" : null))
        .flatMap(problems -> problems)
        .toList();
  }

  boolean reachesKafka() {
    return kafka.problem().findAny().isEmpty();
  }

  public List<Integer> ownedPartitions() {
    return membership.statuses().stream().map(PartitionStatus::partition).toList();
  }

  @Override
  public void close() {
    closing = true;
    timer.shutdownNow();
    connection.close();
  }
}
