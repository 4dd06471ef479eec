package dev.livefetch.internal.predicate;

import static dev.livefetch.support.Json.ids;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Follower;
import dev.livefetch.support.MemoryEngine;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SortsTest {
  static final String MODEL =
      """
      entities:
        Word:
          attributes:
            text: {type: string, optional: true, sortAs: %s}
            status: {type: string, optional: true, oneOf: [new, cooking, ready], sortAs: oneOf}
          relationships: {stem: {to: Word, optional: true}}
          derived:
            size: {value: "TERNARY(length(text) > 2, 'long', TERNARY(length(text) > 1, 'medium', 'brief'))", sortAs: [medium, long, brief]}
            same: size
            stage: {value: "coalesce(status, 'none')", sortAs: [ready, none, new, cooking]}
      views:
        first: {entity: Word, sort: [text NULLS LAST], limit: 3}
        board: {entity: Word, sectionBy: status, sort: [-text]}
        same: {entity: Word, sectionBy: text}
      """;

  Engine start(String model) {
    return new MemoryEngine(model);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          natural           | a2 A9 a10 äb af z
          sv                | a10 a2 A9 af z äb
          de-u-co-phonebk   | a10 a2 A9 äb af z
          """)
  void stringsSortAsTheirAttributeSaysAndCompareAsBefore(String order, String sorted) {
    try (Engine engine = words(MODEL.formatted(order))) {
      assertThat(sortedBy(engine, "text")).isEqualTo("nil " + sorted);
      assertThat(engine.idsWhere("Word", "text < 'a'")).containsExactly("A9");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          text NULLS LAST           | a2 A9 a10 äb af z nil
          -text nulls first         | nil z af äb a10 A9 a2
          text[cd] DESC NULLS FIRST | nil z af äb A9 a2 a10
          status                    | af nil äb A9 z a2 a10
          -status NULLS FIRST       | af nil äb a10 a2 A9 z
          status ASC NULLS LAST     | A9 z a2 a10 af nil äb
          size                      | A9 a2 af äb a10 nil z
          -same                     | nil z a10 A9 a2 af äb
          stem.same NULLS LAST      | nil z a2 A9 a10 af äb
          stage                     | a10 af nil äb A9 z a2
          """)
  void nilGoesWhereTheKeySaysOnEveryPage(String key, String sorted) {
    try (Engine engine = words(MODEL.formatted("natural"))) {
      assertThat(sortedBy(engine, key)).isEqualTo(sorted);
    }
  }

  @Test
  void sectionsFollowTheOrderAndNamesThatSortAlikeStayApart() {
    try (Engine engine = words(MODEL.formatted("natural"))) {
      engine.apply(insert("Word", "a02", "text", "a02"), insert("Word", "a2!", "text", "a2"));
      Follower board = new Follower(true);
      Follower same = new Follower(true);
      for (Fields part : engine.take(Output.Kind.CHANGES)) {
        if (!part.string("view").equals("first")) {
          (part.string("view").equals("board") ? board : same).accept(part);
        }
      }
      assertThat(board.sections())
          .map(Follower.Section::name)
          .containsExactly(null, "new", "cooking", "ready");
      assertThat(same.sections())
          .map(Follower.Section::name)
          .containsExactly(null, "a02", "a2", "A9", "a10", "äb", "af", "z");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "swedish, a language tag such as sv",
    "sv_SE, a language tag such as sv",
    "oneOf, it needs \"oneOf\""
  })
  void anOrderThatDoesNotExistIsRefused(String order, String cause) {
    assertThatThrownBy(() -> new MemoryEngine(MODEL.formatted(order)))
        .hasMessageContaining("model.yaml:5")
        .hasMessageContaining(cause);
  }

  Engine words(String model) {
    Engine engine = start(model);
    engine.apply(
        insert("Word", "nil"),
        insert("Word", "a10", "text", "a10", "status", "ready"),
        insert("Word", "a2", "text", "a2", "status", "cooking"),
        insert("Word", "A9", "text", "A9", "status", "new"),
        insert("Word", "äb", "text", "äb"),
        insert("Word", "af", "text", "af"),
        insert("Word", "z", "text", "z", "status", "new"));
    engine.apply(
        update("Word", "nil", "stem", "af"),
        update("Word", "z", "stem", "a10"),
        update("Word", "a2", "stem", "z"));
    return engine;
  }

  static String sortedBy(Engine engine, String key) {
    return String.join(
        " ", ids(engine.objects(map("entity", "Word", "sort", key, "batchSize", 1))));
  }
}
