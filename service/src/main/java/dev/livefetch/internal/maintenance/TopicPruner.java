package dev.livefetch.internal.maintenance;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.graph.GraphKey;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.kafka.TopicClaim;
import dev.livefetch.internal.kafka.TopicScan;
import dev.livefetch.internal.kafka.Topics;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.state.StoredGraph;
import dev.livefetch.internal.postgres.system.StoresDao;
import dev.livefetch.internal.wire.TopicNames;
import dev.livefetch.internal.writer.Output;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Sends a tombstone for each object and link that its topic has and the database lacks, as after a
 * restore that lost mutations. No later delete or erasure would reach those records.
 */
public final class TopicPruner {
  private static final Duration SCAN_TIMEOUT = Duration.ofSeconds(90);
  private static final int KEYS_AT_ONCE = 1000;

  private final DatabaseConnection connection;
  private final Topics topics;
  private final StoredGraph graph;
  private final Republisher republisher;
  private long count;

  private TopicPruner(DatabaseConnection connection, Catalog catalog, Topics topics) {
    this.connection = connection;
    this.topics = topics;
    this.graph = new StoredGraph(connection, connection.layout());
    this.republisher = new Republisher(connection, catalog, topics.limits(), sent -> {});
  }

  /** Writers wait meanwhile. Returns the number of tombstones. */
  public static long run(Deployment deployment, Topics topics) {
    try (DatabaseConnection connection = deployment.openForMaintenance()) {
      return connection.inTransaction(
          () -> {
            Deployment.excludeWriters(connection);
            Catalog catalog = deployment.load(connection);
            TopicClaim.check(topics.kafka(), () -> Deployment.identity(connection));
            return new TopicPruner(connection, catalog, topics).pruneAll(catalog.model());
          });
    }
  }

  private long pruneAll(Model model) {
    TopicNames names = topics.kafka().topics();
    for (Entity root : model.roots()) {
      prune(
          Output.Kind.OBJECT,
          names.objects(root),
          key -> objectOf(root, key),
          (keys, found) ->
              graph.objects(
                  keys,
                  object -> {
                    found.accept(object.key());
                    return true;
                  }));
    }
    for (Relationship owner : model.linkOwners()) {
      prune(
          Output.Kind.LINK,
          names.links(owner),
          key -> linkOf(owner, key),
          (keys, found) -> graph.members(keys, (link, member) -> found.accept(link)));
    }
    return count;
  }

  /** Holds only the keys that the database lacks, and that have had no tombstone so far. */
  private <K extends GraphKey> void prune(
      Output.Kind kind,
      String topic,
      Function<String, @Nullable K> parse,
      BiConsumer<List<K>, Consumer<K>> lookUp) {
    if (!topics.existing().contains(topic)) {
      return;
    }
    Map<K, String> unchecked = new HashMap<>();
    Map<K, String> lacking = new LinkedHashMap<>();
    Runnable check =
        () -> {
          lookUp.accept(List.copyOf(unchecked.keySet()), unchecked::remove);
          lacking.putAll(unchecked);
          unchecked.clear();
        };
    boolean whole =
        new TopicScan(topics.kafka(), topic)
            .readAll(
                SCAN_TIMEOUT,
                record -> {
                  String text = record.key() == null ? "" : new String(record.key(), UTF_8);
                  K key = parse.apply(text);
                  if (key != null && record.value() == null) {
                    unchecked.remove(key);
                    lacking.remove(key);
                  } else if (key != null
                      && unchecked.put(key, text) == null
                      && unchecked.size() == KEYS_AT_ONCE) {
                    check.run();
                  }
                });
    if (!whole) {
      throw new SetupException(
          "the topic " + topic + " could not be read to its end. Nothing was pruned.");
    }
    check.run();
    lacking.forEach(
        (key, text) -> {
          // A store that the database has lost needs a home, so that its records stay in order.
          connection.dao(StoresDao.class).claim(new String[] {key.store()}, 0, 0);
          republisher.add(
              key.store(),
              Instant.now(),
              List.of(Output.keyed(kind, topic, text, /* value= */ null)));
        });
    republisher.flush();
    count += lacking.size();
  }

  private static @Nullable ObjectKey objectOf(Entity root, String key) {
    String[] parts = key.split("/", 2);
    return parts.length < 2 ? null : new ObjectKey(parts[0], root, parts[1]);
  }

  private static @Nullable Group linkOf(Relationship owner, String key) {
    String[] parts = key.split("/", 3);
    return parts.length < 3
        ? null
        : new Group.Link(
            parts[0], owner, parts[1].replace("%2F", "/").replace("%25", "%"), parts[2]);
  }
}
