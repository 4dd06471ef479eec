package dev.livefetch.internal.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.TopicNames;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TimeoutException;

/**
 * How far a partition's outbox has been published. It is written in the same Kafka transaction as
 * the records, which is what makes publishing exactly-once.
 *
 * @param epoch the highest epoch of any view then, which a recovery must go above
 */
public record Progress(long seq, long epoch) {
  /** Nothing is known to have been published. */
  public static final Progress NONE = new Progress(0, 0);

  private static final Duration TIMEOUT = Duration.ofSeconds(90);
  private static final int FIRST_WINDOW = 1000;

  ProducerRecord<byte[], byte[]> toRecord(TopicNames topics, int partition) {
    return new ProducerRecord<>(
        topics.progress(),
        0,
        key(partition),
        new JsonOutput()
            .beginObject()
            .field("outbox", seq)
            .field("epoch", epoch)
            .endObject()
            .take());
  }

  /** Reads the latest record, looking back from the topic's end in growing steps. */
  public static Progress read(KafkaClients kafka, int partition) {
    TopicPartition place = new TopicPartition(kafka.topics().progress(), 0);
    // The very end, past other partitions' open transactions, which may hide this one's latest
    // record.
    long end = kafka.offset(place, OffsetSpec.latest());
    long start = kafka.offset(place, OffsetSpec.earliest());
    long deadline = System.nanoTime() + TIMEOUT.toNanos();
    try (Consumer<byte[], byte[]> consumer =
        kafka.consumer(
            "progress",
            Map.of(
                ConsumerConfig.AUTO_OFFSET_RESET_CONFIG,
                "earliest",
                ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG,
                20))) {
      consumer.assign(List.of(place));
      for (long window = FIRST_WINDOW; end > start; window *= 8) {
        long from = Math.max(start, end - window);
        consumer.seek(place, from);
        Fields latest = null;
        while (consumer.position(place) < end) {
          if (System.nanoTime() - deadline > 0) {
            throw new TimeoutException("an open transaction holds up reading " + place.topic());
          }
          for (ConsumerRecord<byte[], byte[]> record : consumer.poll(Duration.ofMillis(20))) {
            if (Arrays.equals(record.key(), key(partition)) && record.value() != null) {
              latest = Fields.parse(new String(record.value(), UTF_8));
            }
          }
        }
        if (latest != null) {
          return new Progress(latest.count("outbox"), latest.count("epoch"));
        }
        end = from;
      }
    }
    return NONE;
  }

  private static byte[] key(int partition) {
    return Integer.toString(partition).getBytes(UTF_8);
  }
}
