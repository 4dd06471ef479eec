package dev.livefetch.internal.predicate;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.ids;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.outcome;
import static dev.livefetch.support.Json.ref;
import static dev.livefetch.support.Json.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Json;
import dev.livefetch.support.MemoryEngine;
import java.math.BigDecimal;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** The expected values are worked out apart from both evaluators. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class DerivedPropertiesTest {
  private static final String MODEL =
      """
      entities:
        Customer:
          attributes: {name: string}
          relationships:
            orders: {to: Order, many: true, inverse: customer}
          derived:
            spent: orders.@sum.total
            rank: TERNARY(spent > 10, 'gold', 'plain')
            biggest: SUBQUERY(orders.lines, $l, $l.quantity > 0).@max.amount
            numbered: name MATCHES '.*[0-9]'
        Order:
          attributes: {createdAt: {type: timestamp, default: now}}
          relationships:
            customer: {to: Customer, inverse: orders, optional: true}
            lines: {to: Line, many: true, inverse: order}
          derived:
            total: lines.@sum.amount
            bulk: SUBQUERY(lines, $l, $l.quantity > 1).@sum.amount
            late: createdAt < now() - minutes(15)
        Line:
          attributes: {quantity: integer, price: decimal}
          relationships:
            order: {to: Order, inverse: lines}
          derived:
            amount: quantity * price
            buyer: order.customer
            share: round(amount / order.total, 2)
        Gift:
          parent: Line
      """;

  /** Each is an expression, and its value as JSON for the one object of {@link #probes}. */
  private static final List<String> PROBES =
      """
      lowercase(text)                                  | "école straße"
      uppercase(text)                                  | "ÉCOLE STRASSE"
      lowercase('ΟΔΟΣ ΣΑΣ. Σ İ')                       | "οδος σας. σ i̇"
      length('a😀')                                    | 2
      initial(text)                                    | "E"
      initial('ßa')                                    | "S"
      initial('2Pac')                                  | "2"
      initial('')                                      | ""
      initial(missing)                                 | null
      abs(least)                                       | 9223372036854775808
      round(2.345, 2)                                  | 2.35
      round(-2.5)                                      | -3
      round(1250, -2)                                  | 1300
      coalesce(missing, nil, text)                     | "École Straße"
      coalesce(least / 0, 1.50)                        | 1.5
      TERNARY(least < 0, least, 0.5)                   | -9223372036854775808
      TERNARY(missing < 'a', 'yes', nil)               | null
      missing != 'a'                                   | true
      day(at)                                          | "2024-03-31"
      day(at, 'Europe/Paris')                          | "2024-04-01"
      week(at)                                         | "2024-03-25"
      week(at, 'Europe/Paris')                         | "2024-04-01"
      month(at, 'America/New_York')                    | "2024-03-01"
      year(on)                                         | "2024-01-01"
      day('9024-07-01T22:30:00Z', 'Europe/Paris')      | "9024-07-02"
      day('9024-12-01T22:30:00Z', 'Europe/Paris')      | "9024-12-01"
      day('1500-03-01T23:55:00Z', 'Europe/Paris')      | "1500-03-02"
      day('0001-01-01T00:00:00Z', 'America/New_York')  | null
      day('9999-12-31T23:00:00Z', '+02:00')            | null
      at + hours(1.5) + seconds(0.0000019)             | "2024-04-01T00:00:00.000001Z"
      at - (days(1) + minutes(2 * 15))                 | "2024-03-30T22:00:00Z"
      at + days(least)                                 | null
      at + days(3000000)                               | null
      on - days(1)                                     | "2024-02-29"
      now()                                            | "2026-01-05T10:00:00Z"
      now() - at > days(644)                           | true
      days(645) <= now() - at                          | false
      length(text) IN {1 + 1, 6 * 2}                   | true
      """
          .lines()
          .toList();

  private Engine probes;

  Engine start(String model) {
    return new MemoryEngine(model);
  }

  @BeforeAll
  void insertTheProbe() {
    Map<String, Object> derived = new LinkedHashMap<>();
    PROBES.forEach(probe -> derived.put("p" + derived.size(), probe.split("\\|")[0].strip()));
    probes = start(probeModel(derived));
    probes.apply(
        insert(
            "A",
            "a",
            "text",
            "École Straße",
            "least",
            Long.MIN_VALUE,
            "at",
            "2024-03-31T22:30:00Z",
            "on",
            "2024-03-01"));
  }

  @AfterAll
  void close() {
    probes.close();
  }

  List<String> probeLines() {
    return PROBES;
  }

  @ParameterizedTest
  @MethodSource("probeLines")
  void eachFunctionGivesWhatTheManualSays(String probe) {
    String name = "p" + PROBES.indexOf(probe);
    assertThat(
            JsonOutput.text(
                Json.values(probes.objects(map("entity", "A", "properties", name)), name).get(0)))
        .isEqualTo(probe.split("\\|")[1].strip());
  }

  @Test
  void aDerivedPropertyWorksWhereAnAttributeDoes() {
    try (Engine engine = shop()) {
      assertThat(engine.idsWhere("Order", "total > 3", "-total")).containsExactly("o1", "o2");
      assertThat(engine.idsWhere("Line", "buyer.rank == 'gold' AND share < 0.5"))
          .containsExactly("l2");
      assertThat(engine.idsWhere("Customer", "ANY orders.bulk == 9")).containsExactly("c1");
      assertThat(shown(engine, "Customer", "spent", "biggest", "numbered"))
          .containsExactly("[11.5,9,false]", "[0,null,true]");
      assertThat(shown(engine, "Order", "customer.rank"))
          .as("a path through nil is nil")
          .containsExactly("[\"gold\"]", "[null]");
      assertThat(engine.valuesOf("Line", "l1")).containsOnlyKeys("quantity", "price", "order");
    }
  }

  @Test
  void oneThatOnlyJavaCanDecideSortsAndPagesToo() {
    try (Engine engine = shop()) {
      assertThat(
              ids(engine.objects(map("entity", "Customer", "sort", "-numbered", "batchSize", 1))))
          .containsExactly("c2", "c1");
    }
  }

  @Test
  void nowIsTheMutationsTimeInAMutation() {
    try (Engine engine = shop()) {
      Map<String, Object> guarded = op("require", "Order", "where", "late");
      engine.moveClockTo(Engine.START.plusSeconds(900));
      assertThat(outcome(engine.send(guarded))).isEqualTo("precondition-failed");
      engine.moveClockTo(Engine.START.plusSeconds(901));
      assertThat(outcome(engine.send(guarded))).isEqualTo("applied");
    }
  }

  @Test
  void aReferenceReadsItAsTheEarlierOperationsLeftIt() {
    try (Engine engine = shop()) {
      Map<String, Object> named = op("first", "Order", "where", "id == 'o1'", "as", "o");
      Map<String, Object> copy =
          insert("Line", "copy", "order", "o2", "quantity", 1, "price", ref("o.total"));

      engine.apply(named, update("Line", "l1", "quantity", 4), copy);

      assertThat(engine.valuesOf("Line", "copy")).containsEntry("price", new BigDecimal("14.5"));
      assertThat(engine.send(ops(named, delete("Order", "o1"), copy)).object("error").all())
          .containsEntry("code", "not-found")
          .containsEntry(
              "message",
              "Order.total is derived, so it cannot be read once \"o\" is deleted. Read it in an earlier operation");
    }
  }

  @Test
  void itCannotBeWritten() {
    try (Engine engine = shop()) {
      assertThat(engine.send(update("Gift", "l3", "amount", 1)).object("error").all())
          .containsEntry("code", "invalid-value")
          .containsEntry("path", "values.amount")
          .containsEntry(
              "message", "Line.amount is derived, so it is not stored and cannot be written");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          {x: y + 1, y: z, z: x}           | A.x: it depends on itself: A.x reads A.y reads A.z reads A.x
          {x: lenght(text)}                | Did you mean "length"?
          {x: lower(text)}                 | Write lowercase(x)
          {x: length(least)}               | length needs a string, not an integer
          {x: "round()"}                   | Call it like round(price, 2)
          {x: "round(least, least)"}       | its places as a whole number
          {x: "day(at, 'Europe/Pariss')"}  | Did you mean "Europe/Paris"?
          {x: "day(on, 'UTC')"}            | a date is in no zone
          {x: "day(at, text)"}             | its zone as a name in quotes
          {x: round(least, 2)}             | put an expression with a comma in quotes
          {x: "coalesce(text, least)"}     | one type, not a string and an integer
          {x: minutes(5)}                  | a duration must be added to a time
          {x: now() - at}                  | can only be compared with a duration
          {x: at + 5}                      | add a duration such as minutes(15)
          {x: on + hours(1)}               | a date moves only by days(n)
          {x: on < now()}                  | day(x) gives the date of a timestamp
          {x: at < now}                    | Write now()
          {x: text + ' ' + text}           | Strings cannot be joined
          {x: "concat(text, text)"}        | strings cannot be joined
          {x: year(at) == 2026}            | as in '2026-01-01'
          {x: now() - interval '5 min'}    | Write a duration as minutes(15)
          {x: least.@sum}                  | as in @sum.least
          {x: least > $limit}              | can have no variable
          {x: y.text, y: text}             | A.y is no relationship
          {x: y, y: txet}                  | A.y: column 1: A has no property "txet". Did you mean "text"?
          {text: "1"}                      | A.text is already declared by A
          {x: {sum: least}}                | needs an expression
          {x: {value: least, sortAs: [a]}} | "sortAs" needs a string, not an integer
          {x: {value: text, sortAs: [a]}}  | it can be any text
          {x: {value: text, sortAs: sv}}   | Only an attribute can sort by an alphabet
          {x: {value: text, sortAs: [a, a]}} | "sortAs" of A.x must list its values once each
          {x: {value: "TERNARY(least > 0, 'a', 'b')", sortAs: [a, B]}} | it can be "b", which its "sortAs" does not list
          """)
  void aWrongOneIsRefusedWithTheCause(String derived, String cause) {
    assertThatThrownBy(() -> new MemoryEngine(probeModel(derived))).hasMessageContaining(cause);
  }

  @ParameterizedTest
  @CsvSource({
    "+, more than 1000 terms",
    "*, multiplies and divides more than 32 times",
    "AND, has no property"
  })
  void aShortModelCannotStandForAHugeExpression(String operator, String cause) {
    Map<String, Object> derived = map("p0", operator.equals("AND") ? "nothing" : "least");
    for (int i = 1; i < 15; i++) {
      derived.put(
          "p" + i, String.join(" " + operator + " ", Collections.nCopies(20, "p" + (i - 1))));
    }
    assertThatThrownBy(() -> new MemoryEngine(probeModel(derived))).hasMessageContaining(cause);
  }

  private Engine shop() {
    Engine engine = start(MODEL);
    engine.apply(
        insert("Customer", "c1", "name", "Ada"),
        insert("Customer", "c2", "name", "R2"),
        insert("Order", "o1", "customer", "c1"),
        insert("Order", "o2"),
        insert("Line", "l1", "order", "o1", "quantity", 3, "price", 3),
        insert("Line", "l2", "order", "o1", "quantity", 1, "price", "2.50"),
        insert("Gift", "l3", "order", "o2", "quantity", 1, "price", 4));
    return engine;
  }

  private static List<String> shown(Engine engine, String entity, String... properties) {
    return engine.objects(map("entity", entity, "properties", List.of(properties))).stream()
        .map(object -> JsonOutput.text(object.map("values").values()))
        .toList();
  }

  private static String probeModel(Object derived) {
    return """
        entities:
          A:
            attributes: {text: string, missing: {type: string, optional: true}, least: integer, at: timestamp, on: date}
            derived: %s
        """
        .formatted(derived instanceof String text ? text : JsonOutput.text(derived));
  }
}
