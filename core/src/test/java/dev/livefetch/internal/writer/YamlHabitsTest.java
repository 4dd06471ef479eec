package dev.livefetch.internal.writer;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Model;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Json;
import dev.livefetch.support.MemoryEngine;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Models as people type them. No part of a value is lost in silence. */
class YamlHabitsTest {
  private static final String MODEL =
      """
      name: m
      entities:
        Task:
          attributes:
            done: boolean
            yes: integer
            note:
              type: string
              %s
      %s:
        open:
          entity: Task
          %s
      """;

  @ParameterizedTest
  @ValueSource(
      strings = {
        "where: !done",
        "where: ! done",
        "where: !!done",
        "where: !(done)",
        "where: !done && yes > 1",
        "where: !(yes == 1)",
        "where: ! 'done'",
        "where: &done",
        "where: *done",
        "where: #yes == 1",
        "where: \"note\" <> 'a'",
        "where: note == 'a: b'",
        "sort: !desc [note]",
        "sort: [!note ]",
        "sectionBy: !note",
        "limit: !Ref 5",
        "!not where: done"
      })
  void aValueThatYamlWouldCutIsRefusedWithTheAdviceToQuoteIt(String field) {
    for (String kind : List.of("views", "requests")) {
      assertThatThrownBy(() -> load(MODEL.formatted("", kind, field)))
          .hasMessageContainingAll("m.yaml:13: ", "in quotes");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "default: !important",
        "default: !ENV ${X}",
        "oneOf: !!set {a}",
        "pattern: !a+",
        "default: !!int x"
      })
  void noTagIsDroppedFromAnAttribute(String option) {
    assertThatThrownBy(() -> load(MODEL.formatted(option, "views", "")))
        .hasMessageContainingAll("m.yaml:9: ", "as a tag");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "default: !!str null | null",
        "default: !!str 007 | 007",
        "default: 007 | 007",
        "default: 1.10 | 1.10",
        "default: no | no",
        "default: 12:30 | 12:30",
        "default: '#fff' | #fff",
        "default: a#b # a comment | a#b"
      })
  void textStaysAsItWasWritten(String option, String value) {
    Attribute note =
        (Attribute) load(MODEL.formatted(option, "views", "")).entity("Task").property("note");
    assertThat(note.defaultValue()).isEqualTo(value);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "where: '!done'",
        "where: NOT done # open ones",
        "where: !!str NOT done",
        "where: >-\n      !done",
        "where: &shared done == 0"
      })
  void aFilterThatYamlLeavesWholeHolds(String field) {
    try (Engine engine =
        new MemoryEngine(MODEL.formatted("", "views", field).replace("name: m", ""))) {
      engine.apply(
          Json.insert("Task", "a", "done", true, "yes", 1, "note", ""),
          Json.insert("Task", "b", "done", false, "yes", 1, "note", ""));
      assertThat(Json.ids(engine.take(Output.Kind.CHANGES).get(0).objects("changes")))
          .containsExactly("b");
    }
  }

  @Test
  void whatPastingBringsAlongIsNamed() {
    String model = MODEL.formatted("", "views", "");
    assertThatThrownBy(() -> load("```yaml\n" + model + "```\n"))
        .hasMessageContaining("Remove the lines of ```");
    assertThatThrownBy(() -> load(model.replace("name: ", "name:\u00a0")))
        .hasMessageContaining("Line 1 has a no-break space");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      value = {
        "default: #ff0000 | limit: # none yet | m.yaml:9: | \"#ff0000\" as a comment",
        "default: Room #5 | limit: 5 #later | m.yaml:9: | \"#5\" as a comment",
        "default: a | where: | m.yaml:13: | every object matches",
        "default: a | where: NOT note LIKE[c] 'a%' | m.yaml:13: | no wildcards",
      })
  void whatIsValidButHardlyMeantIsWarnedOf(
      String option, String field, String place, String cause) {
    List<String> warnings = new ArrayList<>();
    ModelLoader.loadToDeploy(
        "m.yaml", MODEL.formatted(option, "views", field), Limits.DEFAULT, warnings::add);
    assertThat(warnings).singleElement().asString().startsWith(place).contains(cause);
  }

  @Test
  void aCommaThatCutsAValueInBracesIsNamed() {
    List<String> warnings = new ArrayList<>();
    String model =
        "name: m\nentities: {E, F: {attributes: {n: integer}}}\nviews: {v: {entity: F, where: n IN (1, 2)}}";
    assertThatThrownBy(
            () -> ModelLoader.loadToDeploy("m.yaml", model, Limits.DEFAULT, warnings::add))
        .hasMessageContaining("no field \"2)\"");
    assertThat(warnings).singleElement().asString().contains("m.yaml:3: ", "a comma ends a value");
  }

  private static Model load(String text) {
    return ModelLoader.load("m.yaml", text, Limits.DEFAULT);
  }
}
