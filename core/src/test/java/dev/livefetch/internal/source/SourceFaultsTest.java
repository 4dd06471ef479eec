package dev.livefetch.internal.source;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.writer.ModelLoader;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SourceFaultsTest {
  private static final String ENTITIES =
      """
      name: shop
      entities:
        Party: {abstract: true}
        Player:
          attributes: {name: {type: string, renamedFrom: title}, goals: integer}
          relationships: {fans: {to: Player, many: true, inverse: fans}}
      sources:
      """;

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      {format: debezium, entity: Player} | needs "topic"
      {topic: "a b", format: debezium, entity: Player} | must be the name of one topic
      {topic: shop.results, format: debezium, entity: Player} | would cause another one there
      {topic: t, format: avro} | must be json or debezium, got "avro"
      {topic: t, format: debezium, entity: Playr} | Did you mean "Player"?
      {topic: t, format: debezium, entity: Party} | is abstract
      {topic: t, format: debezium, entity: Player, wait: 10} | a number and a unit
      {topic: t, format: debezium, entity: Player, colums: {}} | Did you mean "columns"?
      {topic: t, format: debezium, entity: Player, when: {/a: 1}} | does not go with format: debezium
      {topic: t, format: debezium, entity: Player, columns: {a: gaols}} | Did you mean "goals"?
      {topic: t, format: debezium, entity: Player, columns: {a: fans}} | is to-many
      {topic: t, format: debezium, entity: Player, columns: {a: id}} | the id is always the record's key
      {topic: t, format: debezium, entity: Player, columns: {a: name, b: name}} | two columns fill Player.name
      {topic: t, format: debezium, entity: Player, store: a/b} | the store's name must match
      {topic: t, format: debezium, entity: Player, store: {$from: /after/tenant}} | Did you mean "/tenant"?
      {topic: t, format: json} | needs "mutation"
      {topic: t, format: json, store: a, mutation: {ops: []}} | goes inside "mutation"
      {topic: t, format: json, when: {type: Goal}, mutation: {ops: []}} | Did you mean "/type"?
      {topic: t, format: json, when: {/a: {b: 1}}, mutation: {ops: []}} | takes a value
      {topic: t, format: json, mutation: {id: same, ops: []}} | only the first would be applied
      {topic: t, format: json, mutation: {opps: []}} | Did you mean "ops"?
      {topic: t, format: json, mutation: {op: upsert, entity: Player, id: {$from: player.id}}} | Did you mean "/player/id"?
      {topic: t, format: json, mutation: {op: upsert, entity: Player, id: {$form: /id}}} | must be a string or an integer
      {topic: t, format: json, mutation: {op: upsert, entity: Player, id: {$from: /id, as: days}}} | epochMillis or epochSeconds
      {topic: t, format: json, mutation: {op: upsert, entity: Player, id: p, add: {name: {$from: /n}}}} | Player.name is no number
      {topic: t, format: json, mutation: {op: upsert, entity: Player, id: p, values: {goals: {$from: /n, as: epochMillis}}}} | Player.goals must be an integer
      {topic: t, format: json, mutation: {op: deleteWhere, entity: Player, where: gaols > $n, variables: {n: {$from: /n}}}} | Did you mean "goals"?
      """)
  void aWrongSourceIsRefusedWithItsCause(String source, String cause) {
    assertThatThrownBy(() -> load("  s: " + source))
        .hasMessageStartingWith("model.yaml:8: source \"s\": ")
        .hasMessageContaining(cause);
  }

  @Test
  void eachFaultHasItsOwnLine() {
    assertThatThrownBy(
            () ->
                load(
                    """
          goals:
            topic: t
            format: json
            mutation:
              ops:
                - {op: upsert, entity: Player, id: {$from: /id}, as: player}
                - op: update
                  entity: Player
                  id: {$ref: player.id}
                  values:
                    nmae: {$from: /name}
          Cards:
            topic: t
            format: json
            mutation:
              op: delete
              entity: Player
              id: {$from: id}
        """))
        .satisfies(
            refusal ->
                assertThat(refusal.getMessage().lines())
                    .map(line -> line.split(":")[1])
                    .containsExactly("18", "19", "25"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{$from: /payload}",
        "{ops: {$from: /changes}}",
        "{op: {$from: /op}, entity: {$from: /entity}, id: {$from: key}}",
        "{op: upsert, entity: Player, id: 7, values: {$from: ''}, link: {fans: [{$from: /fan}]}, ifVersion: {$from: /v}}",
        "{op: call, command: unknown-so-far, args: {$from: ''}}"
      })
  void anyPartOfTheMutationCanComeFromTheRecord(String mutation) {
    assertThat(load("  s: {topic: t, format: json, mutation: " + mutation + "}")).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"/name", "$.player.name", "'${name}'"})
  void aConstantThatLooksLikeAPlaceIsWarnedOf(String text) {
    assertThat(
            load(
                "  s: {topic: t, format: json, mutation: {op: upsert, entity: Player, id: "
                    + text
                    + "}}"))
        .singleElement()
        .asString()
        .contains("model.yaml:8", "{$from: POINTER}");
  }

  @Test
  void aRenameThatWouldLoseItsColumnLaterIsWarnedOf() {
    assertThat(load("  s: {topic: t, format: debezium, entity: Player}"))
        .singleElement()
        .asString()
        .contains("\"title\" will not fill Player.name");
    assertThat(load("  s: {topic: t, format: debezium, entity: Player, columns: {title: name}}"))
        .isEmpty();
  }

  /** Returns the warnings. */
  private static List<String> load(String sources) {
    List<String> warnings = new ArrayList<>();
    ModelLoader.loadToDeploy("model.yaml", ENTITIES + sources, Limits.DEFAULT, warnings::add);
    return warnings;
  }
}
