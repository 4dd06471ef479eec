package dev.livefetch.internal.relay;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.kafka.KafkaClients;
import dev.livefetch.internal.kafka.Topics;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.postgres.system.SourcesDao;
import dev.livefetch.internal.source.Mapping;
import dev.livefetch.internal.source.Source;
import dev.livefetch.internal.source.SourceRecord;
import dev.livefetch.internal.wire.HeaderNames;
import dev.livefetch.internal.wire.SourceOrigin;
import java.time.Duration;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicReference;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.utils.Utils;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Sends the sources' records to the mutations topic, as they are, with a header that says where
 * each is from. Not thread-safe.
 */
final class RelaySender implements AutoCloseable {
  /** Leaves room for headers and Kafka's own framing. */
  private static final int HEADROOM_BYTES = 32 << 10;

  private static final int MAX_CUT_KEY_BYTES = 16 << 10;
  private static final int MAX_OTHER_KEY_BYTES = 8 << 10;

  private final Producer<byte[], byte[]> producer;
  private final String topic;
  private final int maxBytes;
  private final Map<Integer, Future<RecordMetadata>> lastSent = new HashMap<>();
  private final AtomicReference<@Nullable Exception> failure = new AtomicReference<>();
  private int partitions;

  RelaySender(Topics topics, Limits limits) {
    this.topic = topics.kafka().topics().mutations();
    this.maxBytes =
        Math.min(limits.get(Limit.MUTATION_BYTES), limits.get(Limit.RECORD_BYTES) - HEADROOM_BYTES);
    this.partitions = topics.mutations().partitions().size();
    this.producer = topics.kafka().relayProducer(partitions);
  }

  /**
   * Sends it once for each store that it changes, to the partition that the store's name has as a
   * key.
   */
  void send(Cursor cursor, ConsumerRecord<byte[], byte[]> record) {
    long size =
        (long) Math.max(0, record.serializedKeySize()) + Math.max(0, record.serializedValueSize());
    boolean fits = size <= maxBytes;
    byte[] key =
        fits ? record.key() : beginning(record.key(), Math.min(MAX_CUT_KEY_BYTES, maxBytes / 2));
    int keyBytes = key == null ? 0 : key.length;
    byte[] value = fits ? record.value() : beginning(record.value(), maxBytes - keyBytes);
    String otherKey = otherKeyOf(record);
    String traceparent =
        InputRecord.traceparent(KafkaClients.header(record, HeaderNames.TRACEPARENT));
    SourcesDao.Offset stored = cursor.stored();
    for (Mapping.Route route : routesOf(cursor.source(), new SourceRecord(key, value, otherKey))) {
      SourceOrigin origin =
          new SourceOrigin(
              stored.source(),
              stored.topic(),
              stored.idPrefix(),
              record.partition(),
              record.offset(),
              stored.epoch(),
              otherKey,
              fits ? 0 : size,
              route.leaves(),
              /* retries= */ false);
      int partition = Utils.toPositive(Utils.murmur2(route.store().getBytes(UTF_8))) % partitions;
      ProducerRecord<byte[], byte[]> relayed = new ProducerRecord<>(topic, partition, key, value);
      relayed.headers().add(HeaderNames.SOURCE, origin.toHeader());
      if (traceparent != null) {
        relayed.headers().add(HeaderNames.TRACEPARENT, traceparent.getBytes(UTF_8));
      }
      check();
      lastSent.put(partition, producer.send(relayed, this::acknowledged));
    }
  }

  /**
   * Waits until Kafka has all that was sent. Returns the last offset that each partition has got
   * since the call before.
   */
  Map<Integer, Long> flush() {
    Map<Integer, Long> offsets = new HashMap<>();
    if (!lastSent.isEmpty()) {
      producer.flush();
      check();
      lastSent.forEach(
          (partition, sent) -> offsets.put(partition, KafkaClients.result(sent).offset()));
      lastSent.clear();
      partitions = producer.partitionsFor(topic).size();
    }
    return offsets;
  }

  @Override
  public void close() {
    producer.close(Duration.ZERO);
  }

  /** No later record may get through after one that did not, or it would be applied first. */
  private void acknowledged(@Nullable RecordMetadata place, @Nullable Exception cause) {
    if (cause != null && failure.compareAndSet(null, cause)) {
      close();
    }
  }

  /** No record may hold up those behind it. The writer rejects one that it cannot read either. */
  private static List<Mapping.Route> routesOf(Source source, SourceRecord record) {
    try {
      return source.mapping().routes(record);
    } catch (RuntimeException | StackOverflowError e) {
      LoggerFactory.getLogger(RelaySender.class)
          .error("A record of the source {} could not be read", source.name(), e);
      return Mapping.Route.TO_DEFAULT;
    }
  }

  private void check() {
    Exception cause = failure.get();
    if (cause != null) {
      throw cause instanceof KafkaException original ? original : new KafkaException(cause);
    }
  }

  private static @Nullable String otherKeyOf(ConsumerRecord<byte[], byte[]> record) {
    Header header = null;
    for (String name : SourceRecord.OTHER_KEY_HEADERS) {
      header = header != null ? header : record.headers().lastHeader(name);
    }
    String text =
        header == null || header.value() == null || header.value().length > MAX_OTHER_KEY_BYTES
            ? null
            : new String(header.value(), UTF_8);
    return text == null || text.chars().anyMatch(letter -> letter < ' ') ? null : text;
  }

  private static byte @Nullable [] beginning(byte @Nullable [] bytes, int size) {
    return bytes == null || bytes.length <= size ? bytes : Arrays.copyOf(bytes, size);
  }
}
