package dev.livefetch.internal.mutation;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.outcome;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.support.Engine;
import dev.livefetch.support.MemoryEngine;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Short input that stands for a great deal of work or memory. */
class CostlyInputTest {
  private static final String MODEL =
      """
      entities:
        Node:
          attributes: {name: {type: string, default: ""}, rank: {type: integer, default: 0}}
          relationships:
            parent: {to: Node, inverse: children, optional: true}
            children: {to: Node, many: true, inverse: parent}
      views:
        by-parent: {entity: Node, sort: [parent.name]}
      """;

  @Test
  void numbersPredicatesAndPatternsThatWouldExplodeAreRejected() {
    String nested = "TRUEPREDICATE";
    for (int i = 0; i < 28; i++) {
      nested = "SUBQUERY(children, $x, " + nested + ").@count BETWEEN {0, 9}";
    }
    try (Engine engine = new MemoryEngine(MODEL)) {
      assertThat(
              List.of(
                  "{\"op\":\"insert\",\"entity\":\"Node\",\"values\":{\"rank\":100e2147483647}}",
                  "{\"ops\":[],\"meta\":[" + "1e999,".repeat(5000) + "0]}",
                  require(nested),
                  with(
                      require("name ==[c] $v || ".repeat(900) + "NO"),
                      "variables",
                      map("v", "A".repeat(500_000))),
                  require("name MATCHES '(a{999}){19}' || ".repeat(100) + "NO")))
          .map(mutation -> outcome(engine.send(mutation)))
          .containsOnly("too-large");
      assertThat(
              List.of(
                  "MATCHES '(((){1000}){1000}){1000}'",
                  "MATCHES[c] '\u1c80'",
                  "MATCHES '(?i)[a-\u2000]'",
                  "MATCHES[c] '\\\\x{1c88}'"))
          .map(test -> outcome(engine.send(require("name " + test))))
          .containsOnly("invalid-predicate");
      assertThat(outcome(engine.send(require("name MATCHES[c] '[а-я]-\\\\pL'"))))
          .isEqualTo("precondition-failed");
    }
  }

  @ParameterizedTest
  @CsvSource({"CHANGED_ROWS, 10", "CHANGED_BYTES, 4000"})
  void aChangeThatReachesTooManyRowsIsRejectedByTheLimitsName(Limit limit, int value) {
    try (Engine engine =
        new MemoryEngine(MODEL, Engine.Options.standard().withLimit(limit, value))) {
      engine.apply(insert("Node", "root"), insert("Node", "first", "parent", "root"));
      engine.apply(update("Node", "root", "name", "within"));
      IntStream.range(0, 40).forEach(n -> engine.apply(insert("Node", n, "parent", "root")));
      assertThat(
              engine.send(update("Node", "root", "name", "over")).object("error").string("message"))
          .contains(limit.text());
    }
  }

  private static Map<String, Object> require(String predicate) {
    return op("require", "Node", "where", predicate);
  }
}
