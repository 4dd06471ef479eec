package dev.livefetch.internal.postgres.state;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.update;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.support.PostgresEngine;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ObjectWriterTest {
  @ParameterizedTest
  @ValueSource(ints = {2, BatchWriter.CHANGES_FOR_PLAN})
  void anUpdateKeepsTheOtherColumnsAndMeetsConstraintsOnThem(int cards) {
    try (PostgresEngine engine =
        new PostgresEngine(
            "entities: {Card: {attributes: {rank: integer, title: string, size: integer}}}")) {
      engine.sql().execute("ALTER TABLE \"Card\" ALTER title SET NOT NULL");
      engine.sendBatch(
          IntStream.range(0, cards)
              .mapToObj(i -> insert("Card", i, "rank", 0, "title", "kept", "size", 0))
              .toList());

      engine.sendBatch(
          IntStream.range(0, cards)
              .mapToObj(i -> update("Card", i, i % 2 == 0 ? "rank" : "size", 7))
              .toList());

      assertThat(
              engine.number(
                  """
                  SELECT count(*) FROM "Card" WHERE title = 'kept' AND version = 2
                    AND rank = 7 - id::int % 2 * 7 AND size = id::int % 2 * 7
                  """))
          .isEqualTo(cards);
      assertThat(engine.verify()).isEmpty();
    }
  }
}
