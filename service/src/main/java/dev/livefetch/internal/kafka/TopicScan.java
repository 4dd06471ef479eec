package dev.livefetch.internal.kafka;

import dev.livefetch.internal.error.UnavailableException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.common.TopicPartition;

/**
 * Reads a topic up to where it ends when the reading begins. A method gives up when nothing comes
 * for as long as {@code timeout}. It then returns false, or throws if it has no such result.
 */
public record TopicScan(KafkaClients kafka, String topic) {
  /** Hears of each record. */
  public interface Reader {
    void read(ConsumerRecord<byte[], byte[]> record);
  }

  /**
   * Stops at any open transaction.
   *
   * @param offsetsBack how far before its end each partition is read from
   */
  public boolean readCommitted(long offsetsBack, Duration timeout, Reader reader) {
    return read(Consumer::endOffsets, offsetsBack, timeout, reader);
  }

  /** Waits for open transactions, which may hide later records. */
  public boolean readAll(Duration timeout, Reader reader) {
    return read(
        (consumer, partitions) ->
            partitions.stream()
                .collect(
                    Collectors.toMap(
                        partition -> partition,
                        partition -> kafka.offset(partition, OffsetSpec.latest()))),
        Long.MAX_VALUE,
        timeout,
        reader);
  }

  /** The committed record at that place, unless there is none or it has expired. */
  public Optional<ConsumerRecord<byte[], byte[]>> find(
      int partition, long offset, Duration timeout) {
    List<ConsumerRecord<byte[], byte[]>> found = new ArrayList<>();
    boolean answered =
        read(
            (consumer, partitions) ->
                consumer.endOffsets(partitions).entrySet().stream()
                    .filter(end -> end.getKey().partition() == partition && end.getValue() > offset)
                    .collect(Collectors.toMap(Map.Entry::getKey, end -> offset + 1)),
            /* offsetsBack= */ 1,
            timeout,
            found::add);
    if (!answered) {
      throw new UnavailableException("Kafka did not give the record in time");
    }
    return found.stream().findFirst();
  }

  private boolean read(
      BiFunction<Consumer<byte[], byte[]>, List<TopicPartition>, Map<TopicPartition, Long>>
          findEnds,
      long offsetsBack,
      Duration timeout,
      Reader reader) {
    Consumer<byte[], byte[]> consumer =
        kafka.consumer(
            "scan",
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
      Map<TopicPartition, Long> ends = findEnds.apply(consumer, partitions);
      consumer.assign(ends.keySet());
      ends.forEach((partition, end) -> consumer.seek(partition, Math.max(0, end - offsetsBack)));
      long movedNanos = System.nanoTime();
      while (ends.entrySet().stream()
          .anyMatch(end -> consumer.position(end.getKey()) < end.getValue())) {
        if (System.nanoTime() - movedNanos > timeout.toNanos()) {
          return false;
        }
        for (ConsumerRecord<byte[], byte[]> record : consumer.poll(Duration.ofMillis(50))) {
          if (record.offset()
              < ends.getOrDefault(new TopicPartition(topic, record.partition()), 0L)) {
            reader.read(record);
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
