package dev.livefetch.internal.http;

import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.deployment.CatalogCache;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.postgres.ReadPool;
import dev.livefetch.internal.query.Reads;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.support.PostgresEngine;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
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
  private final ViewStream stream =
      new ViewStream(
          new Reads(pool, new CatalogCache(engine.deployment(), engine.catalog()), Limits.DEFAULT),
          catalog ->
              InstanceKey.of(catalog.views().get("all"), "default", Map.of(), Limits.DEFAULT),
          Instant.MAX);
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

  private void tick(int times) {
    for (int i = 0; i < times; i++) {
      stream.tick();
    }
  }
}
