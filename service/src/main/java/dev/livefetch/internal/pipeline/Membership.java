package dev.livefetch.internal.pipeline;

import dev.livefetch.internal.error.FencedException;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.kafka.KafkaClients;
import dev.livefetch.internal.kafka.RebalanceAfterJoin;
import dev.livefetch.internal.kafka.TopicClaim;
import dev.livefetch.internal.threads.DaemonThreads;
import io.micrometer.core.instrument.Gauge;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.common.TopicPartition;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * This process's place in the consumer group, which decides the partitions that it runs. The
 * group's consumer reads no records, so no slow batch can make it miss a poll.
 */
public final class Membership implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Membership.class);
  private static final Duration POLL = Duration.ofMillis(50);
  private static final Duration TIMEOUT = Duration.ofSeconds(5);
  private static final Duration HAND_OVER = Duration.ofSeconds(10);

  private static final int TURNS_PER_REPORT = 40;

  private final PartitionDependencies dependencies;
  private final String memberId;
  private final Map<Integer, PartitionRunner> runners = new ConcurrentSkipListMap<>();
  private final Queue<java.util.function.Consumer<Consumer<byte[], byte[]>>> requests =
      new ConcurrentLinkedQueue<>();
  private final Semaphore runningAlone = new Semaphore(1, /* fair= */ true);
  private final CountDownLatch closed = new CountDownLatch(1);
  private final Thread thread;
  private volatile boolean joined;

  /** A process that restarts under the same id gets its partitions back at once. */
  public Membership(PartitionDependencies dependencies, String memberId) {
    this.dependencies = dependencies;
    this.memberId = memberId;
    Gauge.builder("livefetch.partitions.owned", runners::size)
        .description("Partitions that this process owns")
        .register(dependencies.meters());
    Gauge.builder(
            "livefetch.partitions.stopped",
            () ->
                statuses().stream()
                    .filter(status -> status.state() == PartitionStatus.State.STOPPED)
                    .count())
        .description("Owned partitions that need an operator")
        .register(dependencies.meters());
    this.thread = DaemonThreads.create("membership", this::run);
    thread.start();
  }

  public boolean joined() {
    return joined;
  }

  public List<PartitionStatus> statuses() {
    return runners.values().stream().map(PartitionRunner::status).toList();
  }

  /**
   * Finishes and publishes what was begun, then leaves the group, so the next owner starts at once.
   */
  @Override
  public void close() {
    closed.countDown();
    try {
      thread.join(HAND_OVER.plus(TIMEOUT).plus(TIMEOUT).toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private void run() {
    try {
      do {
        if (dependencies.catalogs().outdated() == null) {
          takePart();
        }
      } while (!closed.await(1, TimeUnit.SECONDS));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /**
   * A process with an outdated model leaves, so that its partitions go to one that can run them.
   */
  private void takePart() {
    Consumer<byte[], byte[]> consumer = null;
    try {
      consumer =
          dependencies
              .kafka()
              .member(
                  TopicClaim.memberRole(dependencies.identity()),
                  dependencies.kafka().group(),
                  memberId,
                  /* offsetReset= */ "earliest");
      RebalanceAfterJoin rebalance = new RebalanceAfterJoin(consumer);
      consumer.subscribe(
          List.of(dependencies.kafka().topics().mutations()), new Listener(consumer, rebalance));
      for (long turn = 0;
          closed.getCount() > 0 && dependencies.catalogs().outdated() == null;
          turn++) {
        consumer.poll(POLL);
        while (!requests.isEmpty()) {
          requests.remove().accept(consumer);
        }
        rebalance.requestIfDue();
        if (turn % TURNS_PER_REPORT == 0) {
          reportOffsets(consumer);
        }
      }
    } catch (RuntimeException e) {
      LOG.warn("Joining the consumer group again: {}", SetupException.causeOf(e));
    } finally {
      joined = false;
      stop(List.copyOf(runners.keySet()), HAND_OVER);
      Optional.ofNullable(consumer).ifPresent(KafkaClients::leave);
    }
  }

  /** For lag monitors alone. The offsets that count are in PostgreSQL. */
  private void reportOffsets(Consumer<byte[], byte[]> consumer) {
    Map<TopicPartition, OffsetAndMetadata> offsets = new HashMap<>();
    runners.forEach(
        (partition, runner) ->
            runner
                .committedOffset()
                .ifPresent(
                    offset ->
                        offsets.put(topicPartition(partition), new OffsetAndMetadata(offset))));
    consumer.commitAsync(offsets, (committed, failure) -> {});
  }

  /**
   * The coordinator takes an offset only from a current member, so committing one proves the
   * assignment.
   */
  private CompletableFuture<?> confirm(int partition, long offset) {
    CompletableFuture<Boolean> answer = new CompletableFuture<>();
    requests.add(
        consumer -> {
          try {
            if (!consumer.assignment().contains(topicPartition(partition))) {
              throw new FencedException(partition);
            }
            consumer.commitSync(
                Map.of(topicPartition(partition), new OffsetAndMetadata(offset)), TIMEOUT);
            answer.complete(true);
          } catch (RuntimeException e) {
            answer.completeExceptionally(e);
          }
        });
    return answer;
  }

  private void stop(List<Integer> partitions, Duration timeout) {
    List<PartitionRunner> leaving =
        partitions.stream().map(runners::remove).filter(Objects::nonNull).toList();
    leaving.forEach(PartitionRunner::requestStop);
    long deadline = System.nanoTime() + timeout.toNanos();
    try {
      for (PartitionRunner runner : leaving) {
        runner.awaitStop(deadline);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  private TopicPartition topicPartition(int partition) {
    return new TopicPartition(dependencies.kafka().topics().mutations(), partition);
  }

  private final class Listener implements ConsumerRebalanceListener {
    private final Consumer<byte[], byte[]> consumer;
    private final RebalanceAfterJoin rebalance;

    Listener(Consumer<byte[], byte[]> consumer, RebalanceAfterJoin rebalance) {
      this.consumer = consumer;
      this.rebalance = rebalance;
    }

    @Override
    public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
      consumer.pause(partitions);
      for (TopicPartition assigned : partitions) {
        runners.computeIfAbsent(
            assigned.partition(),
            partition ->
                new PartitionRunner(
                    dependencies,
                    partition,
                    new Suspects(partition, runningAlone),
                    offset -> confirm(partition, offset)));
      }
      joined = true;
      rebalance.assigned();
    }

    @Override
    public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
      stop(partitions.stream().map(TopicPartition::partition).toList(), HAND_OVER);
    }

    @Override
    public void onPartitionsLost(Collection<TopicPartition> partitions) {
      stop(partitions.stream().map(TopicPartition::partition).toList(), Duration.ZERO);
    }
  }
}
