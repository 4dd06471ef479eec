package dev.livefetch.internal.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.header.Header;

/** Reads the rejected topic, up to where it ends when the reading begins. */
public record RejectedTopic(KafkaClients kafka) {
  /** One rejected record, with its original bytes. */
  public record Entry(ConsumerRecord<byte[], byte[]> record) {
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
  public boolean read(
      long offsetsBack, Duration patience, java.util.function.Consumer<Entry> each) {
    String topic = kafka.topics().rejected();
    Consumer<byte[], byte[]> consumer =
        kafka.consumer(
            "rejections",
            Map.of(
                ConsumerConfig.AUTO_OFFSET_RESET_CONFIG,
                "earliest",
                ConsumerConfig.FETCH_MAX_WAIT_MS_CONFIG,
                20));
    try {
      List<TopicPartition> partitions =
          consumer.partitionsFor(topic).stream()
              .map(partition -> new TopicPartition(topic, partition.partition()))
              .toList();
      Map<TopicPartition, Long> ends = consumer.endOffsets(partitions);
      consumer.assign(partitions);
      ends.forEach((partition, end) -> consumer.seek(partition, Math.max(0, end - offsetsBack)));
      long movedNanos = System.nanoTime();
      while (ends.entrySet().stream()
          .anyMatch(end -> consumer.position(end.getKey()) < end.getValue())) {
        if (System.nanoTime() - movedNanos > patience.toNanos()) {
          return false;
        }
        for (ConsumerRecord<byte[], byte[]> record : consumer.poll(Duration.ofMillis(50))) {
          if (record.offset()
              < ends.getOrDefault(new TopicPartition(topic, record.partition()), 0L)) {
            each.accept(new Entry(record));
            movedNanos = System.nanoTime();
          }
        }
      }
      return true;
    } finally {
      consumer.close(CloseOptions.timeout(Duration.ZERO));
    }
  }
}
