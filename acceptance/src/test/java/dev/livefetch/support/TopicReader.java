package dev.livefetch.support;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ListOffsetsResult;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.consumer.CloseOptions;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/** Reads a topic from its start, as a {@code read_committed} consumer. */
public final class TopicReader implements AutoCloseable {
  private static final Duration TIMEOUT = Duration.ofSeconds(90);

  private final Consumer<byte[], byte[]> consumer;
  private final String topic;

  public TopicReader(String kafka, String topic) {
    this.topic = topic;
    this.consumer =
        new KafkaConsumer<>(
            Map.of(
                "bootstrap.servers",
                kafka,
                "isolation.level",
                "read_committed",
                "auto.offset.reset",
                "earliest",
                "fetch.max.wait.ms",
                50,
                "max.poll.records",
                5000,
                "metadata.max.age.ms",
                1000),
            new ByteArrayDeserializer(),
            new ByteArrayDeserializer());
  }

  /** Reads on until the test is true. */
  public void readUntil(
      BooleanSupplier done, java.util.function.Consumer<ConsumerRecord<byte[], byte[]>> each) {
    long deadline = System.nanoTime() + TIMEOUT.toNanos();
    while (!done.getAsBoolean()) {
      assertThat(System.nanoTime() - deadline).as("waiting for more of " + topic).isNegative();
      assign();
      ConsumerRecords<byte[], byte[]> records = consumer.poll(Duration.ofMillis(20));
      records.forEach(each);
      deadline = records.isEmpty() ? deadline : System.nanoTime() + TIMEOUT.toNanos();
    }
  }

  /** Reads everything that has been written so far, waiting for open transactions to end. */
  public void readToEnd(
      Admin admin, java.util.function.Consumer<ConsumerRecord<byte[], byte[]>> each) {
    assign();
    Map<TopicPartition, ListOffsetsResult.ListOffsetsResultInfo> ends =
        Unchecked.get(
            () ->
                admin
                    .listOffsets(
                        consumer.assignment().stream()
                            .collect(
                                Collectors.toMap(
                                    partition -> partition, partition -> OffsetSpec.latest())))
                    .all()
                    .get());
    readUntil(
        () ->
            ends.entrySet().stream()
                .allMatch(end -> consumer.position(end.getKey()) >= end.getValue().offset()),
        each);
  }

  public static String header(ConsumerRecord<?, ?> record, String name) {
    Header header = record.headers().lastHeader(name);
    return header == null ? null : new String(header.value(), UTF_8);
  }

  public static String key(ConsumerRecord<byte[], byte[]> record) {
    return record.key() == null ? null : new String(record.key(), UTF_8);
  }

  @Override
  public void close() {
    consumer.close(CloseOptions.timeout(Duration.ZERO));
  }

  private void assign() {
    Set<TopicPartition> all =
        consumer.partitionsFor(topic).stream()
            .map(partition -> new TopicPartition(topic, partition.partition()))
            .collect(Collectors.toSet());
    if (!all.equals(consumer.assignment())) {
      consumer.assign(all);
    }
  }
}
