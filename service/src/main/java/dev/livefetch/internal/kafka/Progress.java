package dev.livefetch.internal.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.TopicNames;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.TimeoutException;
import org.jspecify.annotations.Nullable;

/**
 * How far a partition's outbox has been published. It is written in the same Kafka transaction as
 * the records, which is what makes publishing exactly-once.
 *
 * @param epoch the highest epoch of any view then, which a recovery must go above
 * @param database the id of the database that the topics belong to, or null if none is noted
 * @param idSeed what generated ids are made from, for a restored database that is older than its
 *     seed
 */
public record Progress(long seq, long epoch, @Nullable String database, @Nullable String idSeed) {
  /** Nothing is known to have been published. */
  public static final Progress NONE = new Progress(0, 0, /* database= */ null, /* idSeed= */ null);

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
            .optional("database", database)
            .optional("idSeed", idSeed)
            .endObject()
            .take());
  }

  /** Says whose the topics are, before anything is published. */
  static ProducerRecord<byte[], byte[]> claim(TopicNames topics, String database) {
    return new ProducerRecord<>(
        topics.progress(),
        0,
        "database".getBytes(UTF_8),
        new JsonOutput().beginObject().field("database", database).endObject().take());
  }

  /** The partition's latest record. Its {@code database} is that of the topic's last. */
  public static Progress read(KafkaClients kafka, int partition) {
    return read(kafka, record -> Arrays.equals(record.key(), key(partition)), "read_committed");
  }

  /** Does not wait for the open transaction of a process that was killed. */
  static @Nullable String readDatabase(KafkaClients kafka) {
    return read(kafka, record -> true, "read_uncommitted").database();
  }

  /** Looks back from the topic's end in growing steps. */
  private static Progress read(
      KafkaClients kafka, Predicate<ConsumerRecord<byte[], byte[]>> wanted, String isolation) {
    Fields last = null;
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
                ConsumerConfig.ISOLATION_LEVEL_CONFIG,
                isolation,
                ConsumerConfig.AUTO_OFFSET_RESET_CONFIG,
                "earliest",
                ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG,
                20))) {
      consumer.assign(List.of(place));
      for (long window = FIRST_WINDOW; end > start; window *= 8) {
        long from = Math.max(start, end - window);
        consumer.seek(place, from);
        byte[] latest = null;
        byte[] latestOfAny = null;
        while (consumer.position(place) < end) {
          if (System.nanoTime() - deadline > 0) {
            throw new TimeoutException(
                "an open transaction holds up reading "
                    + place.topic()
                    + ". If that lasts, look for it with kafka-transactions.sh find-hanging.");
          }
          for (ConsumerRecord<byte[], byte[]> record : consumer.poll(Duration.ofMillis(20))) {
            if (record.value() != null) {
              latestOfAny = record.value();
              latest = wanted.test(record) ? latestOfAny : latest;
            }
          }
        }
        last = last != null || latestOfAny == null ? last : parse(latestOfAny);
        if (latest != null) {
          Fields found = parse(latest);
          return new Progress(
              found.count("outbox", 0),
              found.count("epoch", 0),
              databaseOf(last),
              found.optionalString("idSeed"));
        }
        end = from;
      }
    }
    return new Progress(0, 0, databaseOf(last), /* idSeed= */ null);
  }

  private static @Nullable String databaseOf(@Nullable Fields record) {
    return record != null && record.has("database") ? record.string("database") : null;
  }

  private static Fields parse(byte[] value) {
    return Fields.parse(new String(value, UTF_8));
  }

  private static byte[] key(int partition) {
    return Integer.toString(partition).getBytes(UTF_8);
  }
}
