package dev.livefetch.support;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.debezium.engine.ChangeEvent;
import io.debezium.engine.DebeziumEngine;
import io.debezium.engine.Header;
import io.debezium.engine.format.Json;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import org.apache.kafka.clients.producer.ProducerRecord;

/**
 * The real Debezium engine. It reads a database and produces what Kafka Connect would, to topics of
 * three partitions.
 */
public final class Debezium implements AutoCloseable {
  private static final int PARTITIONS = 3;

  private final Site site;
  private final Set<String> topics = new HashSet<>();
  private final DebeziumEngine<ChangeEvent<String, String>> engine;
  private final CountDownLatch streaming = new CountDownLatch(1);
  private final Thread thread;
  private volatile Throwable failure;

  /** The topics are {@code prefix.public.table}. The server needs {@code wal_level = logical}. */
  public Debezium(Site site, OwnServers servers, String prefix, Map<String, String> more) {
    this.site = site;
    Properties settings = new Properties();
    String slot = prefix.replaceAll("\\W", "_");
    settings.putAll(
        Map.ofEntries(
            Map.entry("name", prefix),
            Map.entry("connector.class", "io.debezium.connector.postgresql.PostgresConnector"),
            Map.entry("offset.storage.file.filename", servers.folder().resolve(slot).toString()),
            Map.entry("database.hostname", "127.0.0.1"),
            Map.entry("database.port", Integer.toString(servers.postgresPort())),
            Map.entry("database.user", "postgres"),
            Map.entry("database.dbname", "postgres"),
            Map.entry("topic.prefix", prefix),
            Map.entry("plugin.name", "pgoutput"),
            Map.entry("slot.name", slot),
            Map.entry("publication.name", slot),
            Map.entry("poll.interval.ms", "50")));
    settings.putAll(more);
    engine =
        DebeziumEngine.create(Json.class, Json.class, Json.class)
            .using(settings)
            .using(
                (success, message, error) ->
                    failure = success ? null : new IllegalStateException(message, error))
            .notifying(this::produce)
            .build();
    thread = new Thread(engine, "debezium");
    thread.start();
  }

  /** Waits for the snapshot's last record, after which each change is one of its own. */
  public Debezium awaitSnapshot() {
    await()
        .atMost(Duration.ofSeconds(90))
        .until(() -> failure != null || streaming.getCount() == 0);
    assertThat(failure).isNull();
    return this;
  }

  @Override
  public void close() {
    Unchecked.run(
        () -> {
          if (thread.isAlive()) {
            engine.close();
          }
          thread.join(30_000);
        });
  }

  private void produce(
      List<ChangeEvent<String, String>> events,
      DebeziumEngine.RecordCommitter<ChangeEvent<String, String>> committer)
      throws InterruptedException {
    List<ProducerRecord<byte[], byte[]>> records = new ArrayList<>();
    for (ChangeEvent<String, String> event : events) {
      if (topics.add(event.destination())) {
        site.createTopic(event.destination(), PARTITIONS);
      }
      ProducerRecord<byte[], byte[]> record =
          new ProducerRecord<>(event.destination(), bytes(event.key()), bytes(event.value()));
      for (Header<String> header : event.<String>headers()) {
        record.headers().add(header.getKey(), bytes(header.getValue()));
      }
      records.add(record);
    }
    site.send(records);
    for (ChangeEvent<String, String> event : events) {
      committer.markProcessed(event);
      if (event.value() != null && event.value().contains("\"snapshot\":\"last\"")) {
        streaming.countDown();
      }
    }
    committer.markBatchFinished();
  }

  private static byte[] bytes(String text) {
    return text == null ? null : text.getBytes(UTF_8);
  }
}
