package dev.livefetch.internal.view;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Json;
import dev.livefetch.support.MemoryEngine;
import dev.livefetch.support.ViewCase;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class GroupsTest extends ViewCase {
  static final String ENTITIES =
      """
      entities:
        Player:
          attributes: {name: string}
          relationships:
            goals: {to: Goal, many: true, inverse: player}
        Goal:
          attributes: {year: integer, minute: {type: decimal, optional: true}, note: {type: string, default: ""}}
          relationships:
            player: {to: Player, inverse: goals, optional: true}
      """;

  void define(String view) {
    engine = start(ENTITIES + "views: {v: " + view + "}", Engine.Options.standard());
    engine.apply(insert("Player", "a", "name", "Ada"), insert("Player", "b", "name", "Bo"));
  }

  @Test
  void aGroupComesAndGoesWithItsObjectsAndFollowsItsKey() {
    define(
        "{entity: Goal, groupBy: player, properties: [player.name, '@count'], sort: ['-@count', player.name], limit: 1}");

    assertThat(
            text(
                changeSetsOf(goal(1, "b", 2020, 1)).get(0).objects("changes").get(0).get("object")))
        .isEqualTo("{'id':'[\\'b\\']','values':{'player':'b','player.name':'Bo','@count':1}}");
    Fields overtaken = changeSetsOf(goal(2, "a", 2020, 1)).get(0);
    assertThat(changes(overtaken))
        .containsExactly(
            "delete [\"b\"]", "insert [\"a\"] {'player':'a','player.name':'Ada','@count':1}");
    assertThat(overtaken.objects("changes").get(0).get("destroyed")).isEqualTo(false);
    assertThat(changes(changeSetsOf(update("Player", "b", "name", "Abe")).get(0)))
        .containsExactly(
            "delete [\"a\"]", "insert [\"b\"] {'player':'b','player.name':'Abe','@count':1}");
    assertThat(changeSetsOf(update("Goal", 1, "minute", 5))).isEmpty();
    assertThat(changeSetsOf(delete("Goal", 1)).get(0).objects("changes").get(0).get("destroyed"))
        .isEqualTo(true);
  }

  @Test
  void anIdHasOneKeyForEachNameAndSpellsEqualNumbersAlike() {
    define("{entity: Goal, groupBy: [minute, player, player.id], properties: '@count'}");

    assertThat(
            changes(changeSetsOf(goal(1, null, 2020, "10.50"), goal(2, null, 2020, "10.5")).get(0)))
        .containsExactly(
            "insert [10.5,null,null] {'minute':10.50,'player':null,'player.id':null,'@count':2}");
  }

  @Test
  void aLongKeyIsKeptWhole() {
    define("{entity: Goal, groupBy: note, limit: 1}");
    String start = "é".repeat(40_000);
    engine.apply(insert("Goal", 1, "year", 1, "note", start + "b"));

    assertThat(
            changeSetsOf(insert("Goal", 2, "year", 1, "note", start + "a"))
                .get(0)
                .objects("changes"))
        .map(change -> change.string("type") + change.string("id").replace(start, ""))
        .containsExactly("delete[\"b\"]", "insert[\"a\"]");
  }

  @Test
  void totalsCoverObjectsOutsideTheWindow() {
    define(
        "{entity: Goal, sectionBy: year, sort: minute, limit: 2, totals: ['@count', '@max.minute']}");
    engine.apply(goal(1, "a", 2020, 10), goal(2, "a", 2021, 20), goal(3, "a", 2022, 90));

    Fields hidden = changeSetsOf(goal(4, "a", 2021, 30)).get(0);
    assertThat(hidden.list("changes")).isEmpty();
    assertThat(text(hidden.get("totals"))).isEqualTo("{'@count':4,'@max.minute':90}");
    assertThat(text(hidden.get("sections")))
        .isEqualTo(
            "[{'type':'update','index':1,'name':2021,'indexTitle':'2','totals':{'@count':2,'@max.minute':30}}]");

    assertThat(changeSetsOf(update("Goal", 3, "year", 2023)))
        .as("a change between sections that do not show")
        .isEmpty();

    Fields slid = changeSetsOf(delete("Goal", 1), delete("Goal", 4)).get(0);
    assertThat(slid.objects("sections"))
        .map(
            section ->
                section.get("type")
                    + " "
                    + section.get("index")
                    + " "
                    + text(section.get("totals")))
        .containsExactly(
            "delete 0 null",
            "insert 1 {'@count':1,'@max.minute':90}",
            "update 0 {'@count':1,'@max.minute':20}");
  }

  @Test
  void withoutSectionsThereAreOnlyTheListsTotals() {
    define("{entity: Goal, totals: ['@sum.minute', '@avg.minute', '@min.minute']}");
    engine.apply(goal(1, "a", 2020, 10));

    Fields emptied = changeSetsOf(delete("Goal", 1)).get(0);
    assertThat(emptied.list("sections")).isEmpty();
    assertThat(text(emptied.get("totals")))
        .isEqualTo("{'@sum.minute':0,'@avg.minute':null,'@min.minute':null}");
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 7, 200})
  void aMinimumIsFoundAgainEachTimeThatItLeaves(int batchSize) {
    define("{entity: Goal, limit: 1, totals: '@min.minute'}");
    engine.apply(IntStream.range(0, 120).mapToObj(n -> goal(n, "a", 2020, n)).toArray());
    engine.takeOutputs();

    engine.sendInBatches(
        IntStream.range(0, 119).mapToObj(n -> update("Goal", n, "minute", 1000 - n)).toList(),
        () -> batchSize);

    assertThat(engine.take(Output.Kind.CHANGES))
        .map(set -> set.map("totals").get("@min.minute"))
        .isEqualTo(LongStream.range(1, 120).boxed().toList());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          groupBy: year, properties: minute            | must be in "groupBy", or be a total such as @max.minute
          groupBy: year, properties: player.name       | or follow a key that is a to-one
          groupBy: year, sort: minute                  | can be sorted only by their "groupBy" keys
          groupBy: year, sectionBy: player             | sectioned only by the keys
          groupBy: year, sectionBy: '@count'           | is a total of a group
          groupBy: player, properties: [{player.goals: {}}] | a group cannot show "player.goals"
          groupBy: 'year(at)'                          | Give an expression a name under "derived"
          properties: '@count'                         | The list's own belong in "totals"
          groupBy: year, where: '@count > 1'           | cannot filter groups by their totals
          totals: minute                               | which is no total such as @count
          totals: '@sum.note'                          | does not apply to a string
          """)
  void aViewThatCannotBeKeptIsRefusedWithTheCause(String fields, String cause) {
    assertThatThrownBy(
            () -> new MemoryEngine(ENTITIES + "views: {v: {entity: Goal, " + fields + "}}"))
        .hasMessageContaining(cause);
  }

  static Map<String, Object> goal(Object id, String player, int year, Object minute) {
    return insert("Goal", id, "player", player, "year", year, "minute", minute);
  }

  @Test
  void smallChangesToManyLargeGroupsAreSplitOverBatches() {
    engine =
        start(
            ENTITIES
                + "views: {v: {entity: Goal, groupBy: year, properties: '@max.note', limit: 1}}",
            Engine.Options.standard().withLimit(Limit.MEMORY_BYTES, 5 << 20));
    engine.sendInBatches(
        IntStream.range(0, 40)
            .mapToObj(n -> insert("Goal", n, "year", n, "note", "x".repeat(100_000)))
            .toList(),
        () -> 1);
    int[] batches = {0};

    List<Fields> results =
        engine.sendInBatches(
            IntStream.range(0, 40).mapToObj(n -> insert("Goal", -1 - n, "year", n)).toList(),
            () -> 40 + ++batches[0]);

    assertThat(results).map(Json::outcome).containsOnly("applied");
    assertThat(batches[0]).isGreaterThan(2);
  }
}
