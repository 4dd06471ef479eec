package dev.livefetch.internal.mutation;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.update;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Engine;
import dev.livefetch.support.PostgresEngine;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class UnchangedSinceOnPostgresTest extends UnchangedSinceTest {
  @Override
  Engine start(String model) {
    return new PostgresEngine(model);
  }

  @Test
  void changesAreKnownAfterARestartAndARenameAndCostOneQueryForABatch() {
    PostgresEngine first = new PostgresEngine(MODEL);
    first.sendBatch(
        IntStream.rangeClosed(1, 200).mapToObj(n -> insert("Seat", n, "guest", "a")).toList());
    try (PostgresEngine engine =
        first.restart(
            "entities: {Place: {renamedFrom: Seat, attributes: {guest: string}}, Box: {parent: Place}}")) {
      List<Fields> results =
          engine.sendBatch(
              IntStream.rangeClosed(1, 200)
                  .mapToObj(n -> since(150, update("Place", n, "guest", "b")))
                  .toList());
      assertThat(results).filteredOn(result -> result.has("error")).hasSize(50);
      assertThat(engine.takeQueryCount()).isLessThan(10);
    }
  }
}
