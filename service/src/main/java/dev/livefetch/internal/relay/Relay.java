package dev.livefetch.internal.relay;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.deployment.CatalogCache;
import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.kafka.KafkaClients;
import dev.livefetch.internal.kafka.Progress;
import dev.livefetch.internal.kafka.Topics;
import dev.livefetch.internal.maintenance.PartitionConsistency;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.KeptConnection;
import dev.livefetch.internal.postgres.system.PartitionsDao;
import dev.livefetch.internal.source.Sources;
import dev.livefetch.internal.threads.DaemonThreads;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.common.KafkaException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/**
 * Keeps this process's share of the sources going, on a thread of its own. It uses neither server
 * while the model has no source.
 */
public final class Relay implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Relay.class);
  private static final Duration PAUSE = Duration.ofMillis(500);
  private static final Duration HAND_OVER = Duration.ofSeconds(5);

  private final CatalogCache catalogs;
  private final Topics topics;
  private final SourceWatch watch;
  private final String memberId;
  private final KeptConnection connection;
  private final CountDownLatch closed = new CountDownLatch(1);
  private final Thread thread;
  private volatile @Nullable RelaySession session;
  private volatile @Nullable String failure;

  /** A process that restarts under the same id gets its partitions back at once. */
  public Relay(
      Database database, CatalogCache catalogs, Topics topics, SourceWatch watch, String memberId) {
    this.catalogs = catalogs;
    this.topics = topics;
    this.watch = watch;
    this.memberId = memberId;
    this.connection = new KeptConnection(database, Database.Use.WRITER);
    this.thread = DaemonThreads.create("relay", this::run);
    thread.start();
  }

  /** What keeps this process from its share. A topic that does not exist yet is none. */
  public List<String> problems() {
    RelaySession running = session;
    Stream<String> stopped =
        watch.latest().stream()
            .filter(
                source ->
                    source.topic().denied()
                        || watch.isDenied(source.topic().name())
                        || (running != null && running.reads(source.topic().name())))
            .map(SourceStatus::problem)
            .filter(Objects::nonNull);
    return Stream.concat(
            Stream.ofNullable(failure).map(cause -> "the sources are not being read: " + cause),
            stopped)
        .toList();
  }

  /** Saves the offsets, and leaves the group, so that the next reader starts at once. */
  @Override
  public void close() {
    closed.countDown();
    try {
      thread.join(HAND_OVER.toMillis());
      thread.interrupt();
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
    connection.close();
  }

  private void run() {
    try {
      do {
        Catalog catalog = catalogs.current();
        if (catalog.model().sources().isEmpty() || catalogs.outdated() != null) {
          failure = null;
        } else {
          attempt(catalog);
        }
      } while (!closed.await(PAUSE.toMillis(), TimeUnit.MILLISECONDS));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void attempt(Catalog catalog) throws InterruptedException {
    try {
      takePart(catalog);
    } catch (RuntimeException | Error e) {
      report(e);
    } finally {
      session = null;
      connection.disconnect();
    }
  }

  private void takePart(Catalog catalog) throws InterruptedException {
    requireConsistentPartitions();
    KafkaClients kafka = topics.kafka();
    Limits limits = topics.ensure(catalog.model(), catalog.views().keySet()).limits();
    Consumer<byte[], byte[]> consumer =
        kafka.member("sources", kafka.sourcesGroup(), memberId, /* offsetReset= */ "none");
    try (RelaySender sender = new RelaySender(topics, limits)) {

      RelaySession started =
          new RelaySession(
              kafka, watch, Sources.of(catalog.model(), limits), consumer, sender, connection);
      session = started;
      long since = System.nanoTime();
      started.run(
          () -> {
            failure = System.nanoTime() - since > PAUSE.toNanos() ? null : failure;
            return closed.getCount() == 0
                || catalogs.outdated() != null
                || !sameSources(catalog, catalogs.current());
          });
    } finally {
      KafkaClients.leave(consumer);
    }
  }

  /**
   * After a restore the stored offsets are old, and only a recovery can tell whether their records
   * may be sent again.
   */
  private void requireConsistentPartitions() {
    PartitionsDao partitions = connection.get().dao(PartitionsDao.class);
    TopicDescription mutations = topics.mutations();
    for (int partition = 0; partition < mutations.partitions().size(); partition++) {
      Progress published = Progress.read(topics.kafka(), partition);
      boolean agrees =
          partitions
              .find(partition)
              .map(
                  row ->
                      PartitionConsistency.whileRunning(row, published, topics.kafka(), mutations)
                          .faults()
                          .isEmpty())
              .orElse(published.seq() == 0);
      if (!agrees) {
        throw new SetupException("partition " + partition + " needs \"livefetch recover\" first");
      }
    }
  }

  private static boolean sameSources(Catalog first, Catalog now) {
    return first.revisions().equals(now.revisions())
        || (first.modelRevision() == now.modelRevision()
            && first.model().sources().equals(now.model().sources()));
  }

  private void report(Throwable cause) {
    String text = SetupException.causeOf(cause);
    boolean expected =
        cause instanceof DatabaseException
            || cause instanceof KafkaException
            || cause instanceof SetupException;
    LOG.atLevel(text.equals(failure) || closed.getCount() == 0 ? Level.DEBUG : Level.WARN)
        .setCause(expected ? null : cause)
        .log("The sources will be tried again: {}", text);
    failure = text;
  }
}
