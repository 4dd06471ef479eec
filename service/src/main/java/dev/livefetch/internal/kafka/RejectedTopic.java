package dev.livefetch.internal.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.function.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.header.Header;

/** Reads the rejected topic, up to where it ends when the reading begins. */
public record RejectedTopic(KafkaClients kafka) {
  /** One rejected record, with its original bytes. */
  public record Entry(ConsumerRecord<byte[], byte[]> record) {
    /** When it was rejected, by its store's clock. */
    public Instant time() {
      return Instant.parse(header("ce_time"));
    }

    public Map<String, String> sender() {
      return KafkaClients.sender(record);
    }

    public String header(String name) {
      Header header = record.headers().lastHeader(name);
      return header == null || header.value() == null ? "" : new String(header.value(), UTF_8);
    }
  }

  /**
   * Returns false if it gave up because nothing came for as long as {@code patience}.
   *
   * @param offsetsBack how far before its end each partition is read from
   */
  public boolean read(long offsetsBack, Duration patience, Consumer<Entry> each) {
    return new TopicScan(kafka, kafka.topics().rejected())
        .readCommitted(offsetsBack, patience, record -> each.accept(new Entry(record)));
  }
}
