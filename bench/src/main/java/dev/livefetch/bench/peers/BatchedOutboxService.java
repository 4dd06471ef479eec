package dev.livefetch.bench.peers;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.apache.kafka.clients.consumer.Consumer;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.jdbi.v3.core.Handle;
import org.jdbi.v3.core.Jdbi;

/**
 * The outbox design with one transaction for each poll, and one statement for each table. It has
 * the tables and the relay of {@link OutboxService}.
 */
public final class BatchedOutboxService {
  private static final ObjectMapper JSON = new ObjectMapper();

  private record Update(String mutation, String player, long points) {}

  private BatchedOutboxService() {}

  public static void main(String[] arguments) throws IOException {
    Peer peer = Peer.of(arguments);
    new Thread(OutboxRelay.of(peer)).start();
    Handle handle = Jdbi.open(peer.jdbcUrl() + "&currentSchema=" + peer.name());
    Consumer<byte[], byte[]> consumer = peer.mutations();
    while (true) {
      Map<String, Update> updates = new LinkedHashMap<>();
      for (ConsumerRecord<byte[], byte[]> record : consumer.poll(Duration.ofSeconds(1))) {
        JsonNode mutation = JSON.readTree(record.value());
        Update update =
            new Update(
                mutation.get("id").asText(),
                mutation.at("/ops/0/id").asText(),
                mutation.at("/ops/0/values/points").asLong());
        updates.putIfAbsent(update.mutation(), update);
      }
      if (!updates.isEmpty()) {
        handle.useTransaction(transaction -> apply(transaction, updates));
      }
    }
  }

  private static void apply(Handle handle, Map<String, Update> updates) {
    updates
        .keySet()
        .retainAll(
            handle
                .createQuery(
                    "INSERT INTO processed SELECT CAST(unnest(:ids) AS uuid) ON CONFLICT DO NOTHING RETURNING id")
                .bindArray("ids", String.class, updates.keySet())
                .mapTo(String.class)
                .set());
    Map<String, ObjectNode> objects = save(handle, updates.values());
    List<String> payloads = new ArrayList<>();
    for (Update update : updates.values()) {
      ObjectNode object = requireNonNull(objects.get(update.player()));
      object.put("version", object.get("version").asLong() + 1);
      object.withObjectProperty("values").put("points", update.points());
      payloads.add(
          JSON.createObjectNode()
              .put("type", "update")
              .put("mutation", update.mutation())
              .set("object", object)
              .toString());
    }
    handle
        .createUpdate(
            """
            INSERT INTO outbox SELECT CAST(id AS uuid), 'Player', player, payload
            FROM unnest(:ids, :players, :payloads) AS u (id, player, payload)
            """)
        .bindArray("ids", String.class, updates.keySet())
        .bindArray("players", String.class, updates.values().stream().map(Update::player).toList())
        .bindArray("payloads", String.class, payloads)
        .execute();
  }

  /** Writes each player once, and returns them with the versions that they had before. */
  private static Map<String, ObjectNode> save(Handle handle, Collection<Update> updates) {
    Map<String, Long> points = new TreeMap<>();
    Map<String, Long> counts = new TreeMap<>();
    for (Update update : updates) {
      points.put(update.player(), update.points());
      counts.merge(update.player(), 1L, Long::sum);
    }
    return handle
        .createQuery(
            """
            UPDATE player SET points = u.points, version = version + u.count
            FROM unnest(:ids, :points, :counts) AS u (id, points, count) WHERE player.id = u.id
            RETURNING player.id, version - u.count, name, team
            """)
        .bindArray("ids", String.class, points.keySet())
        .bindArray("points", Long.class, points.values())
        .bindArray("counts", Long.class, counts.values())
        .map(
            (row, context) -> {
              ObjectNode object =
                  JSON.createObjectNode()
                      .put("id", row.getString(1))
                      .put("version", row.getLong(2));
              object
                  .putObject("values")
                  .put("name", row.getString(3))
                  .put("team", row.getString(4));
              return object;
            })
        .collectToMap(object -> object.get("id").asText(), object -> object);
  }
}
