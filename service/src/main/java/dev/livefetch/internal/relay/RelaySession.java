package dev.livefetch.internal.relay;

import dev.livefetch.internal.kafka.KafkaClients;
import dev.livefetch.internal.kafka.RebalanceAfterJoin;
import dev.livefetch.internal.kafka.SourceTopic;
import dev.livefetch.internal.kafka.TopicIds;
import dev.livefetch.internal.postgres.KeptConnection;
import dev.livefetch.internal.source.Source;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRebalanceListener;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.OffsetAndMetadata;
import org.apache.kafka.clients.consumer.OffsetOutOfRangeException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TopicAuthorizationException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;

/**
 * One stay in the sources' consumer group: until a failure, a recovery, a change of the sources, or
 * the end of the process.
 *
 * <p>It needs no fence. A process that has lost its partitions unawares sends only records that
 * others send too, each after those before it.
 */
final class RelaySession implements ConsumerRebalanceListener {
  private static final Duration POLL = Duration.ofMillis(100);
  private static final Duration FULL_POLL = Duration.ofMillis(10);
  private static final int RUN_RECORDS = 4000;
  private static final long RUN_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  /** No topic is deleted, made again and found by the consumer as quickly as this. */
  private static final long TOPIC_CHECK_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  private static final long REPORT_NANOS = TimeUnit.MILLISECONDS.toNanos(100);

  private final KafkaClients kafka;
  private final SourceWatch watch;
  private final Consumer<byte[], byte[]> consumer;
  private final RelaySender sender;
  private final Cursors cursors;
  private final Unapplied unapplied;
  private final RebalanceAfterJoin rebalance;
  private final Set<Cursor> moved = new HashSet<>();
  private final Map<String, Long> checkedNanos = new HashMap<>();
  private long followedRefresh = -1;
  private boolean mustFollow;
  private boolean paused;
  private int unflushed;
  private boolean unreported;
  private long reportedNanos = System.nanoTime();
  private volatile Set<String> assignedTopics = Set.of();

  RelaySession(
      KafkaClients kafka,
      SourceWatch watch,
      Map<String, Source> sources,
      Consumer<byte[], byte[]> consumer,
      RelaySender sender,
      KeptConnection connection) {
    this.kafka = kafka;
    this.watch = watch;
    this.consumer = consumer;
    this.sender = sender;
    this.cursors = new Cursors(sources, consumer, connection);
    this.unapplied = new Unapplied(connection);
    this.rebalance = new RebalanceAfterJoin(consumer);
  }

  /** Any thread may ask. */
  boolean reads(String topic) {
    return assignedTopics.contains(topic);
  }

  /** A normal return leaves every offset saved. */
  void run(BooleanSupplier mustStop) throws InterruptedException {
    while (!mustStop.getAsBoolean()) {
      if ((mustFollow || followedRefresh != watch.refreshes()) && !follow()) {
        break;
      }
      unapplied.settle();
      if (paused != unapplied.isFull()) {
        pauseAsNeeded();
      }
      if (consumer.subscription().isEmpty()) {
        Thread.sleep(POLL.toMillis());
      } else {
        relayArrived();
        rebalance.requestIfDue();
        if (unreported && System.nanoTime() - reportedNanos > REPORT_NANOS) {
          reportOffsets();
        }
      }
    }
    onPartitionsRevoked(consumer.assignment());
  }

  @Override
  public void onPartitionsAssigned(Collection<TopicPartition> partitions) {
    // A partition with no position would fail the poll, even while it is paused.
    partitions.forEach(partition -> consumer.seek(partition, 0));
    consumer.pause(partitions);
    mustFollow = true;
    rebalance.assigned();
  }

  @Override
  public void onPartitionsRevoked(Collection<TopicPartition> partitions) {
    flush();
    reportOffsets();
    unapplied.saveNow(cursors.remove(partitions));
    mustFollow = true;
  }

  @Override
  public void onPartitionsLost(Collection<TopicPartition> partitions) {
    cursors.remove(partitions);
    mustFollow = true;
  }

  /** Returns false if the session must end. */
  private boolean follow() {
    followedRefresh = watch.refreshes();
    List<SourceStatus> followed = watch.latest();
    mustFollow = false;
    Set<String> topics =
        followed.stream()
            .map(SourceStatus::topic)
            .filter(topic -> topic.exists() && !watch.isDenied(topic.name()))
            .map(SourceTopic::name)
            .collect(Collectors.toSet());
    if (!topics.equals(consumer.subscription())) {
      consumer.subscribe(topics, this);
    }
    if (!cursors.follow(followed)) {
      return false;
    }
    assignedTopics =
        consumer.assignment().stream().map(TopicPartition::topic).collect(Collectors.toSet());
    pauseAsNeeded();
    unreported = true;
    return true;
  }

  private void pauseAsNeeded() {
    paused = unapplied.isFull();
    consumer.pause(consumer.assignment());
    consumer.resume(paused ? Set.of() : cursors.running().keySet());
  }

  /** Sends what has arrived, for a short while at most, and waits until Kafka has it. */
  private void relayArrived() {
    ConsumerRecords<byte[], byte[]> records = poll(paused ? FULL_POLL : POLL);
    long end = System.nanoTime() + RUN_NANOS;
    while (relay(records) && unflushed < RUN_RECORDS && System.nanoTime() - end < 0) {
      records = poll(Duration.ZERO);
    }
    flush();
  }

  private ConsumerRecords<byte[], byte[]> poll(Duration timeout) {
    try {
      return consumer.poll(timeout);
    } catch (OffsetOutOfRangeException e) {
      suspend(e.partitions());
    } catch (TopicAuthorizationException e) {
      watch.denied(e.unauthorizedTopics());
      suspend(
          consumer.assignment().stream()
              .filter(partition -> e.unauthorizedTopics().contains(partition.topic()))
              .toList());
      mustFollow = true;
    }
    return ConsumerRecords.empty();
  }

  /** Returns whether there were any. */
  private boolean relay(ConsumerRecords<byte[], byte[]> records) {
    Set<TopicPartition> arrived = new HashSet<>(records.partitions());
    arrived.addAll(records.nextOffsets().keySet());
    for (TopicPartition partition : arrived) {
      List<Cursor> readers = cursors.running().getOrDefault(partition, List.of());
      if (readers.isEmpty() || !isSameTopic(partition.topic(), readers)) {
        suspend(List.of(partition));
        continue;
      }
      for (ConsumerRecord<byte[], byte[]> record : records.records(partition)) {
        for (Cursor cursor : readers) {
          if (record.offset() >= cursor.position()) {
            sender.send(cursor, record);
            unflushed++;
          }
        }
      }
      // It passes transaction markers, which retention would otherwise seem to have taken unread.
      long position = consumer.position(partition);
      readers.forEach(cursor -> cursor.moveTo(position));
      moved.addAll(readers);
    }
    return !records.isEmpty();
  }

  /** A recreated topic can hold the old offset again, and only its id shows that. */
  private boolean isSameTopic(String topic, List<Cursor> readers) {
    Long checked = checkedNanos.get(topic);
    long now = System.nanoTime();
    if (checked != null && now - checked < TOPIC_CHECK_NANOS) {
      return true;
    }
    try {
      String id = kafka.describe(topic).topicId().toString();
      if (readers.stream().anyMatch(cursor -> TopicIds.differ(cursor.stored().topicId(), id))) {
        return false;
      }
    } catch (UnknownTopicOrPartitionException e) {
      return false;
    }
    checkedNanos.put(topic, now);
    return true;
  }

  /**
   * Saves how far it got, so that the watch can tell what is wrong. Reading starts again when that
   * finds nothing.
   */
  private void suspend(Collection<TopicPartition> partitions) {
    consumer.pause(partitions);
    List<Cursor> stopped = cursors.remove(partitions);
    flush();
    unapplied.saveNow(stopped);
  }

  private void flush() {
    if (!moved.isEmpty()) {
      unapplied.add(unflushed, sender.flush(), moved);
      moved.clear();
      unflushed = 0;
      unreported = true;
    }
  }

  /** For lag monitors, and for a recovery. The offsets that count are in PostgreSQL. */
  private void reportOffsets() {
    unreported = false;
    reportedNanos = System.nanoTime();
    Map<TopicPartition, OffsetAndMetadata> offsets = new HashMap<>();
    cursors
        .running()
        .forEach(
            (partition, readers) ->
                offsets.put(partition, new OffsetAndMetadata(Cursor.lowestPosition(readers))));
    if (!offsets.isEmpty()) {
      consumer.commitAsync(offsets, (committed, failure) -> {});
    }
  }
}
