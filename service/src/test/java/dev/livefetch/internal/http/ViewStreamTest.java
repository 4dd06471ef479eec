package dev.livefetch.internal.http;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.deployment.CatalogCache;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.kafka.OutputTopicListener;
import dev.livefetch.internal.postgres.ReadPool;
import dev.livefetch.internal.query.Reads;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.support.PostgresEngine;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import reactor.core.Disposable;
import reactor.core.publisher.Flux;

/** The test gives the ticks, which come once a second in the service. */
class ViewStreamTest {
  private final PostgresEngine engine =
      new PostgresEngine(
          "entities: {Card: {attributes: {rank: integer}}}\nviews: {all: {entity: Card}}");
  private final ReadPool pool = new ReadPool(engine.deployment().database());
  private final AtomicBoolean unsubscribed = new AtomicBoolean();
  private final AtomicLong backlogBytes = new AtomicLong();
  private final ViewStream stream = newStream();
  private final Flux<byte[]> events =
      stream.open(
          engine.catalog(),
          (topic, key, listener) -> () -> unsubscribed.set(true),
          /* lastEventId= */ null);

  @AfterEach
  void close() {
    pool.close();
    engine.close();
  }

  @Test
  void aStreamThatNobodyTakesIsLetGoAfterHalfAMinute() {
    tick(30);
    assertThat(unsubscribed).isFalse();
    tick(1);
    assertThat(unsubscribed).isTrue();
    assertThat(events.collectList().block(Duration.ofSeconds(30)))
        .as("what a late client gets")
        .isEmpty();
  }

  @Test
  void aQuietStreamThatWasTakenIsKeptUntilItsClientLeaves() {
    Disposable client = events.subscribe();
    tick(100);
    assertThat(unsubscribed).isFalse();
    client.dispose();
    assertThat(unsubscribed).isTrue();
  }

  @Test
  void streamsThatFallBehindTogetherShareAPartOfTheHeapAndTheRestGetANewSnapshot() {
    byte[] changes =
        """
        {"epoch": %d, "version": 1, "seq": 1, "part": 1, "parts": 1, "filling": "%s"}"""
            .formatted(engine.catalog().views().get("all").epoch(), "x".repeat(4_000_000))
            .getBytes(UTF_8);
    long fitting = Runtime.getRuntime().maxMemory() / 16 / changes.length;
    List<Flux<byte[]>> clients = new ArrayList<>();
    for (int i = 0; i < fitting + 2; i++) {
      ViewStream slow = newStream();
      clients.add(slow.open(engine.catalog(), (topic, key, listener) -> () -> {}, null));
      slow.record(new OutputTopicListener.Value(changes));
    }

    assertThat(clients.stream().collect(groupingBy(ViewStreamTest::secondEvent, counting())))
        .isEqualTo(Map.of("event: changes", fitting, "event: snapshot", 2L));
  }

  /** Reads that far, and leaves. */
  private static String secondEvent(Flux<byte[]> client) {
    return client
        .map(chunk -> new String(chunk, UTF_8).lines().findFirst().orElse(""))
        .filter(line -> line.startsWith("event:"))
        .elementAt(1)
        .block(Duration.ofSeconds(30));
  }

  private ViewStream newStream() {
    return new ViewStream(
        new Reads(pool, new CatalogCache(engine.deployment(), engine.catalog()), Limits.DEFAULT),
        catalog -> InstanceKey.of(catalog.views().get("all"), "default", Map.of(), Limits.DEFAULT),
        Instant.MAX,
        backlogBytes);
  }

  private void tick(int times) {
    for (int i = 0; i < times; i++) {
      stream.tick();
    }
  }
}
