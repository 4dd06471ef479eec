package dev.livefetch.bench.peers;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.time.Duration;
import java.util.UUID;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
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

  public static void main(String[] arguments) throws IOException {
    Peer peer = Peer.of(arguments);
    new Thread(OutboxRelay.of(peer)).start();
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
}
