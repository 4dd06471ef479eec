package dev.livefetch.internal.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.wire.SourceOrigin;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.header.Header;
import org.jspecify.annotations.Nullable;

/** Reads the rejected topic, up to where it ends when the reading begins. */
public record RejectedTopic(KafkaClients kafka) {
  private static final Pattern PLACE = Pattern.compile("(\\d{1,9})-(\\d{1,18})");

  /** One rejected record, with its original bytes. */
  public record Entry(ConsumerRecord<byte[], byte[]> record) {
    /** When it was rejected, by its store's clock. */
    public Instant time() {
      return Instant.parse(header("ce_time"));
    }

    public Map<String, String> sender() {
      return KafkaClients.sender(record);
    }

    /** Its partition and offset in the rejected topic, as in {@code 0-17}. */
    public String place() {
      return record.partition() + "-" + record.offset();
    }

    /** Null unless a source has read it. */
    public @Nullable SourceOrigin source() {
      return SourceOrigin.among(sender());
    }

    public String header(String name) {
      Header header = record.headers().lastHeader(name);
      return header == null || header.value() == null ? "" : new String(header.value(), UTF_8);
    }
  }

  /**
   * Returns false if it gave up because nothing came for as long as {@code timeout}.
   *
   * @param offsetsBack how far before its end each partition is read from
   */
  public boolean read(long offsetsBack, Duration timeout, Consumer<Entry> each) {
    return new TopicScan(kafka, kafka.topics().rejected())
        .readCommitted(offsetsBack, timeout, record -> each.accept(new Entry(record)));
  }

  /** Takes what {@link Entry#place} gives. */
  public Optional<Entry> find(String place, Duration timeout) {
    Matcher parts = PLACE.matcher(place);
    if (!parts.matches()) {
      return Optional.empty();
    }
    return new TopicScan(kafka, kafka.topics().rejected())
        .find(Integer.parseInt(parts.group(1)), Long.parseLong(parts.group(2)), timeout)
        .map(Entry::new);
  }
}
