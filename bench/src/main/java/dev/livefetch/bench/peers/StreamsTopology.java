package dev.livefetch.bench.peers;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.streams.KafkaStreams;
import org.apache.kafka.streams.StreamsConfig;
import org.apache.kafka.streams.Topology;
import org.apache.kafka.streams.processor.api.ContextualProcessor;
import org.apache.kafka.streams.processor.api.ProcessorContext;
import org.apache.kafka.streams.processor.api.Record;
import org.apache.kafka.streams.state.KeyValueIterator;
import org.apache.kafka.streams.state.KeyValueStore;
import org.apache.kafka.streams.state.Stores;
import org.jspecify.annotations.Nullable;

/**
 * Kafka Streams with {@code exactly_once_v2}. Objects are in a logged store in memory, and the ids
 * seen, which grow without bound, in RocksDB. It keeps no log and no sectioned view.
 */
public final class StreamsTopology extends ContextualProcessor<String, byte[], String, byte[]> {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final int TOP = 100;

  private record Rank(long points, String id) {}

  private static final Comparator<Rank> ORDER =
      Comparator.comparingLong(Rank::points).reversed().thenComparing(Rank::id);

  private final NavigableSet<Rank> ranking = new TreeSet<>(ORDER);
  private final Map<String, KeyValueStore<String, byte[]>> stores = new HashMap<>();
  private @Nullable Rank lastShown;

  public static void main(String[] arguments) {
    Peer peer = Peer.of(arguments);
    Topology topology =
        new Topology()
            .addSource("mutations", peer.topic("mutations"))
            .addProcessor("apply", StreamsTopology::new, "mutations")
            .addStateStore(
                Stores.keyValueStoreBuilder(
                    Stores.inMemoryKeyValueStore("objects"), Serdes.String(), Serdes.ByteArray()),
                "apply")
            .addStateStore(
                Stores.keyValueStoreBuilder(
                    Stores.persistentKeyValueStore("seen"), Serdes.String(), Serdes.ByteArray()),
                "apply");
    List.of("results", "objects.Player", "top-lists")
        .forEach(sink -> topology.addSink(sink, peer.topic(sink), "apply"));
    Map<String, Object> settings = peer.producerSettings();
    settings.putAll(
        Map.of(
            StreamsConfig.APPLICATION_ID_CONFIG,
            peer.topic("app"),
            StreamsConfig.PROCESSING_GUARANTEE_CONFIG,
            StreamsConfig.EXACTLY_ONCE_V2,
            StreamsConfig.STATE_DIR_CONFIG,
            peer.folder().toString(),
            "max.poll.records",
            10_000,
            "max.partition.fetch.bytes",
            4 << 20,
            StreamsConfig.DEFAULT_KEY_SERDE_CLASS_CONFIG,
            Serdes.StringSerde.class,
            StreamsConfig.DEFAULT_VALUE_SERDE_CLASS_CONFIG,
            Serdes.ByteArraySerde.class));
    // Faster than the default of 100 ms, and than 2 s. It is also the longest that a batch of
    // livefetch takes.
    settings.put(StreamsConfig.COMMIT_INTERVAL_MS_CONFIG, 500);
    new KafkaStreams(topology, new StreamsConfig(settings)).start();
  }

  @Override
  public void init(ProcessorContext<String, byte[]> context) {
    super.init(context);
    try (KeyValueIterator<String, byte[]> objects = store("objects").all()) {
      objects.forEachRemaining(object -> ranking.add(rank(parse(object.value))));
    }
  }

  @Override
  public void process(Record<String, byte[]> record) {
    JsonNode mutation = parse(record.value());
    String id = mutation.get("id").asText();
    boolean duplicate = store("seen").putIfAbsent(id, new byte[0]) != null;
    ObjectNode result =
        JSON.createObjectNode().put("id", id).put("status", "applied").put("duplicate", duplicate);
    if (!duplicate) {
      ObjectNode object = apply(record, id, mutation.at("/ops/0"));
      result.putArray("results").add(object.retain("entity", "id", "version"));
    }
    emit(record, "results", id, result);
  }

  private ObjectNode apply(Record<String, byte[]> record, String mutation, JsonNode operation) {
    String id = operation.get("id").asText();
    byte[] stored = store("objects").get(id);
    ObjectNode object =
        stored == null
            ? JSON.createObjectNode().put("entity", "Player").put("id", id)
            : (ObjectNode) parse(stored);
    Rank before = stored == null ? null : rank(object);
    ObjectNode change =
        JSON.createObjectNode().put("type", operation.get("op").asText()).put("mutation", mutation);
    if (before != null) {
      change.putObject("previous").put("points", before.points());
      ranking.remove(before);
    }
    object
        .put("version", object.path("version").asLong() + 1)
        .withObjectProperty("values")
        .setAll((ObjectNode) operation.get("values"));
    store("objects").put(id, bytes(object));
    emit(record, "objects.Player", id, change.set("object", object));
    Rank after = rank(object);
    ranking.add(after);
    if (isShown(after) || (before != null && isShown(before))) {
      List<Rank> top = new ArrayList<>();
      for (Iterator<Rank> ranks = ranking.iterator(); ranks.hasNext() && top.size() < TOP; ) {
        top.add(ranks.next());
      }
      lastShown = top.size() == TOP ? top.get(TOP - 1) : null;
      emit(record, "top-lists", record.key(), top);
    }
    return object;
  }

  private boolean isShown(Rank rank) {
    return lastShown == null || ORDER.compare(rank, lastShown) <= 0;
  }

  private void emit(Record<String, byte[]> cause, String sink, String key, Object value) {
    context().forward(new Record<>(key, bytes(value), cause.timestamp()), sink);
  }

  private KeyValueStore<String, byte[]> store(String name) {
    return stores.computeIfAbsent(name, unused -> context().getStateStore(name));
  }

  private static Rank rank(JsonNode object) {
    return new Rank(object.get("values").get("points").asLong(), object.get("id").asText());
  }

  private static JsonNode parse(byte[] json) {
    try {
      return JSON.readTree(json);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static byte[] bytes(Object value) {
    try {
      return JSON.writeValueAsBytes(value);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
