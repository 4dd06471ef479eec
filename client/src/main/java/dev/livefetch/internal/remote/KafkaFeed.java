package dev.livefetch.internal.remote;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.wire.Fields;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.clients.consumer.KafkaConsumer;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.serialization.ByteArrayDeserializer;
import org.jspecify.annotations.Nullable;

/**
 * Follows an instance through its view's topic: notes the topic's end, takes a snapshot, and reads
 * on.
 */
public record KafkaFeed(
    Routes routes, Map<String, String> settings, String view, Map<String, ?> variables)
    implements Feed {
  private static final Duration POLL = Duration.ofMillis(500);
  private static final int QUIET_POLLS = 20;

  @Override
  public boolean renewsTokens() {
    return routes.renewsTokens();
  }

  @Override
  public void run(@Nullable String lastEventId, Sink sink) {
    String topic = topic();
    try (Consumer<byte[], byte[]> consumer =
        new KafkaConsumer<>(config(), new ByteArrayDeserializer(), new ByteArrayDeserializer())) {
      List<TopicPartition> partitions =
          consumer.partitionsFor(topic).stream()
              .map(partition -> new TopicPartition(topic, partition.partition()))
              .toList();
      if (partitions.isEmpty()) {
        throw new UnreachableException("Kafka has no topic " + topic);
      }
      consumer.assign(partitions);
      consumer.seekToEnd(partitions);
      partitions.forEach(consumer::position);
      Fields snapshot = routes.get("/v1/views/" + Routes.segment(view), EventFeed.query(variables));
      sink.snapshot(snapshot);
      // Added partitions move keys, so the follower then joins again.
      for (int quiet = 0; consumer.partitionsFor(topic).size() == partitions.size(); ) {
        ConsumerRecords<byte[], byte[]> records = consumer.poll(POLL);
        quiet = records.isEmpty() ? quiet + 1 : 0;
        if (quiet > 0 && quiet % QUIET_POLLS == 0) {
          requireView();
        }
        for (ConsumerRecord<byte[], byte[]> record : records) {
          if (record.key() != null
              && record.value() != null
              && isOf(snapshot, new String(record.key(), UTF_8))) {
            sink.part(Fields.parse(new String(record.value(), UTF_8)));
          }
        }
      }
    } catch (InterruptException e) {
      Thread.currentThread().interrupt();
    } catch (KafkaException e) {
      throw new UnreachableException("cannot read " + topic + ": " + e.getMessage(), e);
    }
  }

  private String topic() {
    return routes.get("/v1/views", Map.of()).objects("views").stream()
        .filter(listed -> listed.string("name").equals(view))
        .findFirst()
        .orElseThrow(() -> Code.NOT_FOUND.because("there is no view " + quote(view)))
        .string("topic");
  }

  /** A dropped view's topic just falls silent. */
  private void requireView() {
    try {
      topic();
    } catch (UnreachableException serviceIsAway) {
      // The topic can be followed without it.
    } catch (RejectedException e) {
      if (!mayRecoverFrom(e)) {
        throw e;
      }
    }
  }

  private static boolean isOf(Fields snapshot, String key) {
    String[] parts = key.split("/", 2);
    return parts[0].equals(snapshot.string("store"))
        && (parts.length == 1 ? Map.of() : JsonInput.parseObject(parts[1]))
            .equals(snapshot.map("variables"));
  }

  private Map<String, Object> config() {
    Map<String, Object> config =
        new HashMap<>(Map.of(ConsumerConfig.METADATA_MAX_AGE_CONFIG, 10_000));
    config.putAll(settings);
    config.remove(ConsumerConfig.GROUP_ID_CONFIG);
    config.putAll(
        Map.of(
            ConsumerConfig.ISOLATION_LEVEL_CONFIG,
            "read_committed",
            ConsumerConfig.AUTO_OFFSET_RESET_CONFIG,
            "none",
            ConsumerConfig.ALLOW_AUTO_CREATE_TOPICS_CONFIG,
            false));
    return config;
  }

  @Override
  public String toString() {
    return "the topic of the view " + view;
  }
}
