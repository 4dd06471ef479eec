package dev.livefetch.internal.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.confinement.ContextQueue;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.error.UnavailableException;
import dev.livefetch.internal.mirror.ChangeSetPart;
import dev.livefetch.internal.threads.DaemonThreads;
import dev.livefetch.internal.wire.HeaderNames;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Follows the ends of output topics for HTTP requests, with one consumer, and only while someone
 * listens.
 */
public final class OutputTopicListener implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(OutputTopicListener.class);
  private static final Duration POLL = Duration.ofMillis(50);
  private static final long TICK_NANOS = TimeUnit.SECONDS.toNanos(1);
  private static final int IDLE_TICKS = 30;

  /** Called on the listener's one thread, so it must never block. */
  public interface Listener {
    void record(Value value);

    /** About once a second. */
    default void tick() {}

    /** Records may have been missed, and no more will come. */
    default void lost() {}
  }

  /** A record's value, which all of its listeners share. Only their thread may use it. */
  public static final class Value {
    private final byte[] bytes;
    private @Nullable ChangeSetPart changeSet;

    public Value(byte[] bytes) {
      this.bytes = bytes;
    }

    public byte[] bytes() {
      return bytes;
    }

    /** Parses a view's record, once. */
    public ChangeSetPart changeSet() {
      if (changeSet == null) {
        changeSet = ChangeSetPart.parse(bytes);
      }
      return changeSet;
    }
  }

  /**
   * One listener's place.
   *
   * @param positioned completes once every later record will be passed on
   */
  public record Subscription(CompletableFuture<Boolean> positioned, Runnable cancel) {}

  private static final class Followed {
    final Map<String, Set<Listener>> listeners = new ConcurrentHashMap<>();
    final CompletableFuture<Boolean> positioned = new CompletableFuture<>();
    int partitions;
    int idleTicks;
  }

  private final KafkaClients kafka;
  private final Map<String, Followed> topics = new ConcurrentHashMap<>();
  private final Semaphore wanted = new Semaphore(0);
  private final Thread thread = DaemonThreads.create("output-topics", this::run);

  public OutputTopicListener(KafkaClients kafka) {
    this.kafka = kafka;
    thread.start();
  }

  /**
   * Passes on every record with this key that is published after the call returns. On the results
   * topic, the key is the correlation header. Returns what ends the subscription.
   */
  public Runnable subscribe(String topic, String key, Listener listener) {
    Subscription subscription = listen(topic, key, listener);
    ContextQueue.join(subscription.positioned());
    return subscription.cancel();
  }

  /** The same without the wait. */
  public Subscription listen(String topic, String key, Listener listener) {
    Followed followed =
        requireNonNull(
            topics.compute(
                topic,
                (name, known) -> {
                  Followed current = known != null ? known : new Followed();
                  current.listeners.compute(
                      key,
                      (same, listeners) -> {
                        Set<Listener> all =
                            listeners != null ? listeners : ConcurrentHashMap.newKeySet();
                        all.add(listener);
                        return all;
                      });
                  return current;
                }));
    if (!followed.positioned.isDone()) {
      wanted.release();
    }
    return new Subscription(
        followed.positioned,
        () ->
            followed.listeners.computeIfPresent(
                key,
                (same, listeners) ->
                    listeners.remove(listener) && listeners.isEmpty() ? null : listeners));
  }

  @Override
  public void close() {
    thread.interrupt();
  }

  private void run() {
    while (true) {
      try {
        wanted.acquire();
        wanted.drainPermits();
        follow();
      } catch (InterruptedException | RuntimeException e) {
        LOG.debug("Following output topics", e);
        for (String topic : List.copyOf(topics.keySet())) {
          Followed followed = requireNonNull(topics.remove(topic));
          followed.positioned.completeExceptionally(
              new UnavailableException("Kafka cannot be read: " + SetupException.causeOf(e)));
          followed.listeners.values().forEach(listeners -> listeners.forEach(Listener::lost));
        }
        if (e instanceof InterruptedException || e instanceof InterruptException) {
          return;
        }
      }
    }
  }

  private void follow() {
    Consumer<byte[], byte[]> consumer =
        kafka.consumer(
            "output-topics",
            Map.of(
                ConsumerConfig.AUTO_OFFSET_RESET_CONFIG,
                "none",
                ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG,
                100,
                ConsumerConfig.METADATA_MAX_AGE_CONFIG,
                2000));
    try {
      long tickNanos = System.nanoTime();
      while (!topics.isEmpty()) {
        boolean due = System.nanoTime() - tickNanos > TICK_NANOS;
        if (due) {
          tick();
          tickNanos = System.nanoTime();
        }
        if (due || consumer.assignment().isEmpty() || wanted.drainPermits() > 0) {
          assign(consumer);
        }
        if (!consumer.assignment().isEmpty()) {
          consumer.poll(POLL).forEach(this::dispatch);
        }
      }
    } finally {
      consumer.close(CloseOptions.timeout(Duration.ZERO));
    }
  }

  /**
   * A new topic is read from its end, and a partition that was added to a known one from its start.
   */
  private void assign(Consumer<byte[], byte[]> consumer) {
    Map<String, Followed> current = Map.copyOf(topics);
    List<TopicPartition> all = new ArrayList<>();
    Map<TopicPartition, Boolean> fromEnd = new HashMap<>();
    current.forEach(
        (topic, followed) -> {
          int count = consumer.partitionsFor(topic).size();
          if (count == 0) {
            throw new UnknownTopicOrPartitionException("the topic " + topic + " is missing");
          }
          for (int partition = 0; partition < count; partition++) {
            all.add(new TopicPartition(topic, partition));
            if (partition >= followed.partitions) {
              fromEnd.put(new TopicPartition(topic, partition), followed.partitions == 0);
            }
          }
          followed.partitions = count;
        });
    consumer.assign(all);
    fromEnd.forEach(
        (partition, end) -> {
          if (end) {
            consumer.seekToEnd(List.of(partition));
          } else {
            consumer.seekToBeginning(List.of(partition));
          }
        });
    fromEnd.keySet().forEach(consumer::position);
    current.values().forEach(followed -> followed.positioned.complete(true));
  }

  private void tick() {
    for (String topic : topics.keySet()) {
      topics.computeIfPresent(
          topic,
          (name, followed) -> {
            followed.idleTicks = followed.listeners.isEmpty() ? followed.idleTicks + 1 : 0;
            return followed.idleTicks > IDLE_TICKS ? null : followed;
          });
    }
    topics
        .values()
        .forEach(
            followed ->
                followed
                    .listeners
                    .values()
                    .forEach(listeners -> listeners.forEach(Listener::tick)));
  }

  private void dispatch(ConsumerRecord<byte[], byte[]> record) {
    Followed followed = topics.get(record.topic());
    String key = listenerKey(record);
    if (followed != null && key != null && record.value() != null) {
      Value value = new Value(record.value());
      try {
        followed.listeners.getOrDefault(key, Set.of()).forEach(listener -> listener.record(value));
      } catch (UncheckedIOException e) {
        LOG.warn(
            "The record at offset {} of {} is no change set, and is passed over",
            record.offset(),
            record.topic());
      }
    }
  }

  /** A result is awaited by its correlation header, and a change set by its record's key. */
  private @Nullable String listenerKey(ConsumerRecord<byte[], byte[]> record) {
    if (record.topic().equals(kafka.topics().results())) {
      return KafkaClients.header(record, HeaderNames.CORRELATION);
    }
    return record.key() == null ? null : new String(record.key(), UTF_8);
  }
}
