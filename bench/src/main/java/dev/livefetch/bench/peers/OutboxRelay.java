package dev.livefetch.bench.peers;

import io.debezium.embedded.Connect;
import io.debezium.engine.ChangeEvent;
import io.debezium.engine.DebeziumEngine;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.connect.source.SourceRecord;

/** Debezium's engine, which reads outbox rows from the WAL and relays them at least once. */
final class OutboxRelay {
  private OutboxRelay() {}

  static Runnable of(Peer peer) {
    Properties settings = new Properties();
    settings.putAll(
        Map.ofEntries(
            Map.entry("name", peer.name()),
            Map.entry("connector.class", "io.debezium.connector.postgresql.PostgresConnector"),
            Map.entry("offset.storage.file.filename", peer.folder() + ".offsets"),
            Map.entry("database.hostname", "127.0.0.1"),
            Map.entry(
                "database.port",
                Integer.toString(URI.create(peer.jdbcUrl().substring("jdbc:".length())).getPort())),
            Map.entry("database.user", "postgres"),
            Map.entry("database.dbname", "postgres"),
            Map.entry("topic.prefix", peer.name()),
            Map.entry("plugin.name", "pgoutput"),
            Map.entry("slot.name", peer.name()),
            Map.entry("publication.name", peer.name()),
            Map.entry("table.include.list", peer.name() + ".outbox"),
            Map.entry("snapshot.mode", "no_data"),
            Map.entry("poll.interval.ms", "25"),
            Map.entry("max.batch.size", "8192"),
            Map.entry("max.queue.size", "32768"),
            Map.entry("transforms", "outbox"),
            Map.entry("transforms.outbox.type", "io.debezium.transforms.outbox.EventRouter"),
            Map.entry(
                "transforms.outbox.route.topic.replacement",
                peer.topic("objects.${routedByValue}"))));
    Producer<String, String> producer =
        new KafkaProducer<>(
            peer.producerSettings(), new StringSerializer(), new StringSerializer());
    return DebeziumEngine.create(Connect.class)
        .using(settings)
        .notifying(
            (events, committer) -> {
              List<Future<RecordMetadata>> sent = new ArrayList<>();
              for (ChangeEvent<SourceRecord, SourceRecord> event : events) {
                SourceRecord record = event.value();
                sent.add(
                    producer.send(
                        new ProducerRecord<>(
                            record.topic(), record.key().toString(), record.value().toString())));
              }
              producer.flush();
              for (int i = 0; i < events.size(); i++) {
                try {
                  sent.get(i).get();
                } catch (ExecutionException e) {
                  throw new IllegalStateException(e);
                }
                committer.markProcessed(events.get(i));
              }
              committer.markBatchFinished();
            })
        .build();
  }
}
