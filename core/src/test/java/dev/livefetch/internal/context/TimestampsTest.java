package dev.livefetch.internal.context;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Engine;
import dev.livefetch.support.MemoryEngine;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TimestampsTest {
  private static final String FIRST = "2026-01-05T10:00:00Z";
  private static final String LATER = "2026-01-05T11:00:00Z";
  private static final String OWN = "1999-01-01T00:00:00Z";

  private final Engine engine =
      new MemoryEngine(
          """
          entities:
            Order:
              attributes:
                status: {type: string, default: new}
                createdAt: {type: timestamp, default: now}
                changedAt: {type: timestamp, onChange: now}
              relationships:
                cook: {to: Cook, optional: true}
            Cook:
          """);

  @BeforeEach
  void insertAnOrderAnHourAgo() {
    engine.apply(insert("Cook", "c"), insert("Order", "o", "cook", "c"));
    engine.moveClockTo(Instant.parse(LATER));
  }

  @AfterEach
  void close() {
    engine.close();
  }

  @Test
  void bothAreSetOnInsertAndOneOnAChange() {
    assertThat(times("o")).containsExactly(FIRST, FIRST);
    engine.apply(update("Order", "o", "status", "cooking"));
    assertThat(times("o")).containsExactly(FIRST, LATER);
  }

  @Test
  void aChangeByADeleteRuleCounts() {
    engine.apply(delete("Cook", "c"));
    assertThat(times("o")).containsExactly(FIRST, LATER);
  }

  @Test
  void aMutationWithNoNetEffectSetsNothing() {
    Fields result =
        engine.apply(
            update("Order", "o", "status", "cooking"),
            op("require", "Order", "where", "changedAt == '" + LATER + "'"),
            update("Order", "o", "status", "new", "createdAt", null, "changedAt", null));
    assertThat(result.count("seq")).isEqualTo(1);
    assertThat(times("o")).containsExactly(FIRST, FIRST);
  }

  @Test
  void aNewValueThatIsGivenStaysAndTheOldOneWrittenBackDoesNot() {
    engine.apply(
        insert("Order", "imported", "createdAt", OWN, "changedAt", OWN),
        insert("Order", "blank", "createdAt", null, "changedAt", null),
        update("Order", "o", "status", "cooking", "changedAt", FIRST));
    assertThat(times("imported")).containsExactly(OWN, OWN);
    assertThat(times("blank")).containsExactly(LATER, LATER);
    assertThat(times("o")).containsExactly(FIRST, LATER);

    engine.apply(update("Order", "o", "changedAt", OWN), update("Order", "o", "status", "ready"));
    assertThat(times("o")).containsExactly(FIRST, OWN);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          {attributes: {at: {type: date, onChange: now}}}                           | does not apply to A.at
          {attributes: {at: {type: date, default: now}}}                            | only a timestamp can default to now
          {attributes: {at: {type: date, derived: day(now())}}}                     | Move it to the entity's own "derived"
          {attributes: {at: {type: string, sortAs: [b, a]}}}                        | and write sortAs: oneOf
          {attributes: {at: {type: timestamp, onChange: true}}}                     | can only be now
          {attributes: {at: {type: timestamp, onChange: now, default: 2020-01-01}}} | cannot have this "default"
          {attributes: {at: {type: timestamp, default: now, max: 2030-01-01}}}      | cannot have this "max"
          {attributes: {at: {type: timestamp, onChange: now}}, unique: [at]}        | sets alike in every object
          """)
  void optionsThatContradictTheClockAreRefused(String entity, String cause) {
    assertThatThrownBy(() -> new MemoryEngine("entities: {A: " + entity + "}"))
        .hasMessageContaining(cause);
  }

  private List<Object> times(String id) {
    Map<String, Object> values = engine.valuesOf("Order", id);
    return List.of(values.get("createdAt"), values.get("changedAt"));
  }
}
