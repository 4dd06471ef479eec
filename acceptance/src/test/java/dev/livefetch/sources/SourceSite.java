package dev.livefetch.sources;

import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.Changes;
import dev.livefetch.support.Json;
import dev.livefetch.support.Servers;
import dev.livefetch.support.Site;
import dev.livefetch.support.Unchecked;
import java.time.Duration;
import java.util.List;
import org.apache.kafka.clients.producer.ProducerRecord;

/**
 * A deployment whose sources read the topics {@code <name>.in.*}. In its model, {@code IN} stands
 * for that prefix.
 */
final class SourceSite implements AutoCloseable {
  final Site site;

  SourceSite(String model) {
    this(model, Servers.jdbcUrl());
  }

  SourceSite(String model, String jdbcUrl) {
    site = new Site(Servers.newName(), "", Servers.kafka(), jdbcUrl);
    setModel(model);
  }

  void setModel(String model) {
    site.setModel(model.replace("IN.", topic("")));
  }

  String topic(String suffix) {
    return site.name() + ".in." + suffix;
  }

  SourceSite create(String suffix, int partitions) {
    site.createTopic(topic(suffix), partitions);
    return this;
  }

  void delete(String suffix) {
    Unchecked.get(() -> site.admin().deleteTopics(List.of(topic(suffix))).all().get());
    await().until(() -> !site.admin().listTopics().names().get().contains(topic(suffix)));
  }

  /** As retention does, in partition 0. Takes a topic's whole name, and -1 for all its records. */
  void dropBefore(String topic, long offset) {
    site.dropBefore(topic, offset);
  }

  ProducerRecord<byte[], byte[]> record(String suffix, Object key, Object value) {
    return new ProducerRecord<>(topic(suffix), Json.bytes(key), Json.bytes(value));
  }

  void produce(String suffix, Object key, Object value) {
    site.send(List.of(record(suffix, key, value)));
  }

  /** Produces a change event of Debezium. Takes the other columns' names and values in turn. */
  void row(String suffix, Object id, Object... columns) {
    produce(suffix, map("id", id), Changes.event("c", null, with(map("id", id), columns)));
  }

  /** Waits until the sources have read everything, and that many records wait. */
  static void awaitRead(Api api, long waiting) {
    await()
        .atMost(Duration.ofMinutes(2))
        .untilAsserted(
            () -> {
              Fields status = api.get("/v1/status").ok();
              List<Fields> sources = status.objects("sources");
              assertThat(sources)
                  .as("%s", status.all())
                  .isNotEmpty()
                  .allMatch(source -> source.count("lag") == 0);
              assertThat(sources.stream().mapToLong(source -> source.count("waiting")).sum())
                  .isEqualTo(waiting);
              assertThat(status.objects("partitions"))
                  .allMatch(
                      partition ->
                          partition.count("lag", 1) == 0
                              && partition.count("deferredMutations") == 0);
            });
  }

  @Override
  public void close() {
    site.close();
  }
}
