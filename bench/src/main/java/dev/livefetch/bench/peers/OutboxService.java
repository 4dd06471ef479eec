package dev.livefetch.bench.peers;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.debezium.embedded.Connect;
import io.debezium.engine.ChangeEvent;
import io.debezium.engine.DebeziumEngine;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.UUID;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.Producer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.clients.producer.RecordMetadata;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.connect.source.SourceRecord;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;

/**
 * The usual design. Each mutation is one transaction, which records its id, updates the object and
 * adds an outbox row. Debezium's engine reads the rows from the WAL, and relays them at least once.
 */
public final class OutboxService {
  private static final ObjectMapper JSON = new ObjectMapper();

  private OutboxService() {}

  public static void createTables(Handle handle, String schema) {
    handle
        .createScript(
            """
        CREATE SCHEMA <schema>;
        CREATE TABLE <schema>.player (id text COLLATE "C" PRIMARY KEY, version bigint, name text,
          team text, points bigint) WITH (fillfactor = 85);
        CREATE TABLE <schema>.processed (id uuid PRIMARY KEY);
        CREATE TABLE <schema>.outbox (id uuid PRIMARY KEY, aggregatetype text NOT NULL,
          aggregateid text NOT NULL, payload text NOT NULL);
        CREATE PUBLICATION <schema> FOR TABLE <schema>.outbox;
        """)
        .define("schema", schema)
        .executeAsSeparateStatements();
    handle.execute("SELECT pg_create_logical_replication_slot(?, 'pgoutput')", schema);
  }

  public static void main(String[] args) throws IOException {
    Peer peer = Peer.of(args);
    new Thread(relay(peer)).start();
    Handle handle = Jdbi.open(peer.jdbcUrl() + "&currentSchema=" + peer.name());
    Consumer<byte[], byte[]> consumer = peer.mutations();
    while (true) {
      for (ConsumerRecord<byte[], byte[]> record : consumer.poll(Duration.ofSeconds(1))) {
        JsonNode mutation = JSON.readTree(record.value());
        handle.useTransaction(transaction -> apply(transaction, mutation));
      }
    }
  }

  private static void apply(Handle handle, JsonNode mutation) {
    UUID id = UUID.fromString(mutation.get("id").asText());
    if (handle.execute("INSERT INTO processed VALUES (?) ON CONFLICT DO NOTHING", id) == 0) {
      return;
    }
    String player = mutation.at("/ops/0/id").asText();
    ObjectNode change =
        JSON.createObjectNode().put("type", "update").put("mutation", id.toString());
    ObjectNode values =
        handle
            .select(
                "UPDATE player SET points = ?, version = version + 1 WHERE id = ? RETURNING version, name, team, points",
                mutation.at("/ops/0/values/points").asLong(),
                player)
            .map(
                (row, context) -> {
                  ObjectNode object =
                      JSON.createObjectNode().put("id", player).put("version", row.getLong(1));
                  object
                      .putObject("values")
                      .put("name", row.getString(2))
                      .put("team", row.getString(3))
                      .put("points", row.getLong(4));
                  return object;
                })
            .one();
    handle.execute(
        "INSERT INTO outbox VALUES (?, 'Player', ?, ?)",
        id,
        player,
        change.set("object", values).toString());
  }

  private static Runnable relay(Peer peer) {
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
