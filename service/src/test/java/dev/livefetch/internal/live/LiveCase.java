package dev.livefetch.internal.live;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.deployment.CatalogCache;
import dev.livefetch.internal.kafka.OutputTopicListener;
import dev.livefetch.internal.pipeline.MemoryBudget;
import dev.livefetch.internal.postgres.ReadPool;
import dev.livefetch.internal.query.Reads;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.support.Engine;
import dev.livefetch.support.PostgresEngine;
import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.simple.SimpleMeterRegistry;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import org.junit.jupiter.api.AfterEach;

/**
 * Live lists over the real writer and PostgreSQL. The test hands the writer's records over, so it
 * chooses what arrives when.
 */
abstract class LiveCase {
  PostgresEngine engine;
  LiveLists live;

  private final Map<String, OutputTopicListener.Listener> listeners = new ConcurrentHashMap<>();
  private final List<Output> unpublished = new ArrayList<>();
  private final MeterRegistry meters = new SimpleMeterRegistry();
  private ReadPool pool;
  private Reads reads;

  void start(String model, Engine.Options options) {
    engine = new PostgresEngine(model, options);
    pool = new ReadPool(engine.deployment().database());
    reads =
        new Reads(pool, new CatalogCache(engine.deployment(), engine.catalog()), options.limits());
    live =
        new LiveLists(reads, engine.deployment().database(), this::listen, new MemoryBudget(0, 0));
    live.report(meters);
  }

  @AfterEach
  void close() {
    live.close();
    pool.close();
    engine.close();
  }

  /** Hands over the view's records that have not been yet. */
  void publish(String view) {
    for (Output output : take(view)) {
      OutputTopicListener.Listener listener =
          listeners.get(output.topic() + " " + new String(output.key(), UTF_8));
      if (listener != null) {
        listener.record(new OutputTopicListener.Value(output.value()));
      }
    }
  }

  /** Takes the view's records away, as if they were lost. */
  List<Output> take(String view) {
    unpublished.addAll(engine.takeOutputs());
    List<Output> taken =
        unpublished.stream().filter(output -> output.topic().endsWith(".views." + view)).toList();
    unpublished.removeAll(taken);
    return taken;
  }

  /** Does what a process does every second. */
  void refreshCatalog() {
    reads.catalog();
  }

  double gauge(String name) {
    return meters.get("livefetch.live." + name).gauge().value();
  }

  private OutputTopicListener.Subscription listen(
      String topic, String key, OutputTopicListener.Listener listener) {
    listeners.put(topic + " " + key, listener);
    return new OutputTopicListener.Subscription(
        CompletableFuture.completedFuture(true),
        () -> listeners.remove(topic + " " + key, listener));
  }
}
