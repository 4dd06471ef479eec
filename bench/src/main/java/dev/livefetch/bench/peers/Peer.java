package dev.livefetch.bench.peers;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;

/** A peer's arguments, and the Kafka settings that all peers share. */
record Peer(String name, String kafka, String jdbcUrl, Path folder) {
  static Peer of(String[] arguments) {
    return new Peer(arguments[0], arguments[1], arguments[2], Path.of(arguments[3]));
  }

  String topic(String suffix) {
    return name + "." + suffix;
  }

  Consumer<byte[], byte[]> mutations() {
    Consumer<byte[], byte[]> consumer =
        new KafkaConsumer<>(
            Map.of(
                "bootstrap.servers",
                kafka,
                "isolation.level",
                "read_committed",
                "auto.offset.reset",
                "earliest",
                "max.poll.records",
                10_000,
                "max.partition.fetch.bytes",
                4 << 20),
            new ByteArrayDeserializer(),
            new ByteArrayDeserializer());
    consumer.assign(List.of(new TopicPartition(topic("mutations"), 0)));
    return consumer;
  }

  Map<String, Object> producerSettings() {
    return new HashMap<>(
        Map.of(
            "bootstrap.servers",
            kafka,
            "compression.type",
            "lz4",
            "batch.size",
            512 << 10,
            "linger.ms",
            100,
            "retry.backoff.ms",
            5,
            "max.in.flight.requests.per.connection",
            1));
  }
}
