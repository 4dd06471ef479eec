package dev.livefetch.internal.pipeline;

import dev.livefetch.internal.kafka.KafkaClients;
import dev.livefetch.internal.kafka.TopicIds;
import dev.livefetch.internal.kafka.Topics;
import dev.livefetch.internal.maintenance.PartitionConsistency;
import dev.livefetch.internal.metrics.PartitionMeters;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.mutation.Mutation;
import dev.livefetch.internal.mutation.MutationDecoder;
import dev.livefetch.internal.mutation.Relayed;
import dev.livefetch.internal.wire.HeaderNames;
import dev.livefetch.internal.wire.SourceOrigin;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.common.TopicPartition;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Reads and decodes one partition of the mutations topic, from the offset that PostgreSQL gave. */
final class MutationConsumer implements AutoCloseable {
  static final int BATCH_RECORDS = 10_000;

  /** The heap that a decoded mutation holds: this much, and this many times its record's size. */
  private static final int DECODED_OVERHEAD_BYTES = 1000;

  private static final int DECODED_GROWTH = 6;
  private static final long TOPIC_CHECK_NANOS = TimeUnit.SECONDS.toNanos(1);

  private static final int CHECKS_PER_VIEWS_CHECK = 10;

  private static final int SMALL_RECORD_BYTES = 64 << 10;

  private final Topics topics;
  private final Set<String> views;
  private final long sourceEpoch;
  private final MemoryBudget memory;
  private final TopicPartition partition;
  private final String topicId;
  private final MutationDecoder decoder;

  private final PartitionMeters meters;
  private final Consumer<byte[], byte[]> consumer;
  private final Deque<InputRecord> undecoded = new ArrayDeque<>();
  private final List<Mutation> decoded = new ArrayList<>();
  private final KeyWarning keyWarning = new KeyWarning();
  private long undecodedBytes;
  private long decodedBytes;
  private long position;
  private long endOffset;
  private long stopOffset = Long.MAX_VALUE;
  private int topicChecks;
  private long topicCheckedNanos = System.nanoTime();

  MutationConsumer(
      PartitionDependencies dependencies,
      PartitionConsistency start,
      Set<String> views,
      long sourceEpoch,
      MutationDecoder decoder,
      PartitionMeters meters) {
    this.topics = dependencies.topics();
    this.views = views;
    this.sourceEpoch = sourceEpoch;
    this.memory = dependencies.memory();
    this.partition = new TopicPartition(start.topic(), start.row().partition());
    this.topicId = start.topicId();
    this.position = start.offset();
    this.decoder = decoder;

    this.meters = meters;
    this.consumer =
        topics
            .kafka()
            .consumer(
                "mutations-" + partition.partition(),
                Map.of(
                    ConsumerConfig.AUTO_OFFSET_RESET_CONFIG,
                    "none",
                    ConsumerConfig.FETCH_MIN_BYTES_CONFIG,
                    1));
    consumer.assign(List.of(partition));
    consumer.seek(partition, position);
  }

  /** Returns the next record, or null if none arrives in time. */
  @Nullable InputRecord await(Duration timeout) {
    readAhead(timeout);
    InputRecord first = decoded.isEmpty() ? undecoded.peek() : decoded.get(0).received();
    return first == null || first.offset() < stopOffset ? first : null;
  }

  /** From now on it hands out no record at or past that offset. */
  void stopAt(long offset) {
    stopOffset = offset;
  }

  int available() {
    return decoded.size() + undecoded.size();
  }

  boolean isCaughtUp() {
    return available() == 0 && consumer.currentLag(partition).orElse(1) == 0;
  }

  /** How many bytes of records make a batch. */
  long batchRecordBytes() {
    return memory.batchBytes() / DECODED_GROWTH;
  }

  /** Decodes and returns what has arrived, up to that many and the size of a batch. */
  List<Mutation> peek(int limit) {
    decodeAhead(limit);
    return decoded.stream()
        .limit(limit)
        .takeWhile(mutation -> mutation.received().offset() < stopOffset)
        .toList();
  }

  void readAhead() {
    readAhead(Duration.ZERO);
  }

  /** Fetches and decodes while the writer is busy. */
  void workAhead() {
    readAhead();
    decodeAhead(BATCH_RECORDS);
  }

  private void decodeAhead(int limit) {
    long maxBytes = memory.batchBytes();
    long started = System.nanoTime();
    int before = decoded.size();
    while (!undecoded.isEmpty()
        && decoded.size() < Math.min(limit, BATCH_RECORDS)
        && decodedBytes < maxBytes) {
      InputRecord received = undecoded.remove();
      undecodedBytes -= weight(received);
      Mutation mutation = decode(received);
      decodedBytes += weight(mutation);
      keyWarning.check(mutation);
      decoded.add(mutation);
    }
    if (decoded.size() > before) {
      meters.stage(PartitionMeters.Stage.DECODE, started);
    }
  }

  void drop(int count) {
    List<Mutation> taken = decoded.subList(0, count);
    taken.forEach(mutation -> decodedBytes -= weight(mutation));
    taken.clear();
  }

  /**
   * Where to resume. It passes transaction markers, which retention would otherwise seem to have
   * taken unread.
   */
  long nextOffset() {
    if (!decoded.isEmpty()) {
      return decoded.get(0).received().offset();
    }
    return undecoded.isEmpty() ? position : undecoded.element().offset();
  }

  @Override
  public void close() {
    consumer.close(CloseOptions.timeout(Duration.ZERO));
  }

  /**
   * Keeps more than a batch at hand. Otherwise the tail of each fetch would make a small batch, and
   * PostgreSQL would sit idle behind it.
   */
  private void readAhead(Duration timeout) {
    long maxBytes = 2 * memory.batchBytes();
    boolean more = true;
    while (more && undecodedBytes < maxBytes) {
      ConsumerRecords<byte[], byte[]> records =
          consumer.poll(undecoded.isEmpty() && decoded.isEmpty() ? timeout : Duration.ZERO);
      for (ConsumerRecord<byte[], byte[]> record : records) {
        InputRecord received = received(record);
        if (!isReadAgain(received)) {
          undecoded.add(received);
          undecodedBytes += weight(received);
        }
      }
      checkTopic();
      position = consumer.position(partition);
      more = !records.isEmpty();
    }
    // The consumer's own figure ends at the first open transaction.
    meters.lag(
        Math.max(consumer.currentLag(partition).orElse(0), endOffset - position)
            + undecoded.size()
            + decoded.size());
  }

  Mutation decode(InputRecord received) {
    try {
      if (received.size() > SMALL_RECORD_BYTES) {
        synchronized (memory.largeRecordLock) {
          return decoder.decode(received);
        }
      }
      return decoder.decode(received);
    } catch (RuntimeException | StackOverflowError e) {
      LoggerFactory.getLogger(MutationConsumer.class)
          .error("The record at {} could not be read", received.origin(), e);
      return MutationDecoder.unreadable(received);
    }
  }

  /**
   * A recreated topic can hold the old offset again, and only its id shows that. Compaction leaves
   * no trace at all.
   */
  private void checkTopic() {
    if (System.nanoTime() - topicCheckedNanos > TOPIC_CHECK_NANOS) {
      if (TopicIds.differ(topics.mutations().topicId().toString(), topicId)) {
        throw new IllegalStateException("the topic " + partition.topic() + " has a new id");
      }
      topics.requireUncompacted(topicChecks++ % CHECKS_PER_VIEWS_CHECK == 0 ? views : Set.of());
      endOffset = topics.kafka().offset(partition, OffsetSpec.latest());
      topicCheckedNanos = System.nanoTime();
    }
  }

  /**
   * After a recovery, a source sends it once more, in order with the records that were lost before
   * it.
   */
  private boolean isReadAgain(InputRecord received) {
    SourceOrigin source = sourceEpoch == 0 ? null : SourceOrigin.among(received.sender());
    return source != null && source.epoch() < sourceEpoch && !source.retries();
  }

  /**
   * Before it is decoded. It counts as it will afterwards, unless it is a source's, of which most
   * may be a schema.
   */
  private static long weight(InputRecord received) {
    boolean relayed = received.sender().containsKey(HeaderNames.SOURCE);
    return DECODED_OVERHEAD_BYTES + (long) (relayed ? 1 : DECODED_GROWTH) * received.size();
  }

  private static long weight(Mutation mutation) {
    Relayed relayed = mutation.relayed();
    int schemaBytes = relayed == null ? 0 : relayed.schemaBytes();
    return DECODED_OVERHEAD_BYTES
        + schemaBytes
        + (long) DECODED_GROWTH * (mutation.received().size() - schemaBytes);
  }

  private InputRecord received(ConsumerRecord<byte[], byte[]> record) {
    String forwardedFrom = KafkaClients.header(record, HeaderNames.ORIGIN);
    InputRecord.Origin origin =
        forwardedFrom == null ? null : InputRecord.Origin.parse(forwardedFrom);
    return new InputRecord(
        origin != null
            ? origin
            : new InputRecord.Origin(topicId, record.partition(), record.offset()),
        record.offset(),
        record.key(),
        record.value(),
        InputRecord.traceparent(KafkaClients.header(record, HeaderNames.TRACEPARENT)),
        KafkaClients.header(record, HeaderNames.CORRELATION),
        KafkaClients.sender(record));
  }
}
