package dev.livefetch.internal.kafka;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;

/**
 * Closes the last segments of the objects topics, so that Kafka can compact an erased object away.
 * A broker closes a segment only when something is written, and never compacts an open one. So this
 * writes a tombstone for no object to each partition, in a transaction that it then aborts.
 */
public record IdleTopics(KafkaClients kafka) {
  /** Of no partition's outbox, but with the prefix that their transactional ids are granted by. */
  private static final int PRODUCER = -1;

  /** Neither a store's name nor an id is empty. */
  private static final byte[] KEY = "/".getBytes(UTF_8);

  /** How long may pass between two calls of {@link #touch}. */
  public static Duration interval(Duration within) {
    return Retention.step(within);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Each is awaited.
  public void touch(Model model) {
    List<String> topics =
        model.roots().stream().filter(Entity::published).map(kafka.topics()::objects).toList();
    Producer<byte[], byte[]> producer = kafka.producer(PRODUCER, 1);
    try {
      producer.initTransactions();
      producer.beginTransaction();
      List<Future<RecordMetadata>> sent = new ArrayList<>();
      for (String topic : topics) {
        producer
            .partitionsFor(topic)
            .forEach(
                place ->
                    sent.add(
                        producer.send(
                            new ProducerRecord<>(
                                topic, place.partition(), KEY, /* value= */ null))));
      }
      sent.forEach(KafkaClients::result);
      producer.abortTransaction();
    } finally {
      producer.close(Duration.ofSeconds(2));
    }
  }
}
