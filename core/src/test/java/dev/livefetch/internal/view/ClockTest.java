package dev.livefetch.internal.view;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.outcome;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Follower;
import dev.livefetch.support.Json;
import dev.livefetch.support.MemoryEngine;
import dev.livefetch.support.ViewCase;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ClockTest extends ViewCase {
  static final String ENTITIES =
      """
      entities:
        Order:
          attributes:
            at: {type: timestamp, default: now}
            wait: {type: integer, default: 15}
          relationships:
            lines: {to: Line, many: true, inverse: order}
          derived:
            late: at + minutes(wait) < now()
            today: day(at, 'Europe/Paris') == day(now(), 'Europe/Paris')
            fresh: SUBQUERY(lines, $l, $l.at > now() - hours(1)).@count
            clock: now()
            age:
              value: TERNARY(today, 'Today', TERNARY(day(at, 'Europe/Paris') == day(now(), 'Europe/Paris') - days(1), 'Yesterday', 'Earlier'))
              sortAs: [Today, Yesterday, Earlier]
        Line:
          attributes: {at: {type: timestamp, default: now}}
          relationships:
            order: {to: Order, inverse: lines}
      """;
  private static final Duration MICRO = Duration.of(1, ChronoUnit.MICROS);

  void define(String view, Engine.Options options) {
    engine = start(ENTITIES + "views: {v: " + view + "}", options);
  }

  void define(String view) {
    define(view, Engine.Options.standard());
  }

  @Test
  void aRowChangesAtItsVeryMomentWithNoMutationAndTheSameSeq() {
    define("{entity: Order, properties: late}");
    engine.apply(insert("Order", "o"), insert("Order", "slow", "wait", 60));
    Instant due = Engine.START.plusSeconds(900).plus(MICRO);

    assertThat(passTo(due.minus(MICRO))).isEmpty();
    Fields late = passTo(due).get(0);

    assertThat(changes(late)).containsExactly("update o {'late':true}");
    assertThat(late.all())
        .containsEntry("mutation", null)
        .containsEntry("seq", 1L)
        .containsEntry("version", 2L)
        .containsEntry("time", due.toString());
  }

  @Test
  void sectionsByAgeKeepTheirListedOrderAsDaysPass() {
    define("{entity: Order, sectionBy: age, properties: age}");
    Follower list = new Follower(true);
    for (int days = 0; days < 3; days++) {
      engine.apply(
          insert("Order", days, "at", Engine.START.minus(Duration.ofDays(days)).toString()));
    }
    engine.take(Output.Kind.CHANGES).forEach(list::accept);
    assertThat(list.sections())
        .map(Follower.Section::name)
        .containsExactly("Today", "Yesterday", "Earlier");

    passTo(Engine.START.plus(Duration.ofDays(1))).forEach(list::accept);

    assertThat(list.sections())
        .map(section -> section.name() + " " + section.objects().size())
        .containsExactly("Yesterday 1", "Earlier 2");
  }

  @Test
  void aMutationComesAfterWhatTimeChangedBeforeIt() {
    define("{entity: Order, where: late}");
    engine.apply(insert("Order", "o"));
    engine.moveClockTo(Engine.START.plusSeconds(1000));

    assertThat(changeSetsOf(update("Order", "o", "wait", 60)))
        .map(set -> set.has("mutation") + " " + set.objects("changes").get(0).get("type"))
        .containsExactly("false insert", "true delete");
    assertThat(passTo(Engine.START.plusSeconds(3601))).hasSize(1);
  }

  @Test
  void aStoreWithNothingDueMakesNoBatch() {
    define("{entity: Order, where: late}");
    engine.apply(insert("Order", "o"));
    engine.passTimeTo(Engine.START.plusSeconds(901));
    engine.passTimeTo(Engine.START.plusSeconds(902));

    assertThat(engine.passTimeTo(Engine.START.plus(Duration.ofDays(4000)))).isZero();
  }

  /**
   * Each store has a time of its own. Some have more rows than are looked up together, and some are
   * due again before others are due at all.
   */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "{entity: Order, sectionBy: late, properties: [late, fresh]}",
        "{entity: Line, where: 'order.at < now() - minutes(20)', limit: 3}"
      })
  void storesThatFallDueTogetherEachEqualTheirOwnFetch(String view) {
    define(view, Engine.Options.standard().withBudget(0));
    Map<String, Object> request = engine.model().views().get("v").fields();
    Map<String, Follower> lists = new HashMap<>();
    for (int minute = 0; minute < 110; minute += 7) {
      engine.passTimeTo(Engine.START.plusSeconds(60L * minute));
      for (int n = minute; n < Math.min(minute + 7, 42); n++) {
        engine.moveClockTo(Engine.START.plusSeconds(60L * n));
        engine.send(orders("s" + n % 12, n, n % 5 == 0 ? 40 : 1 + n % 3));
      }
      engine.passTimeTo(engine.time());
      for (Fields set : engine.take(Output.Kind.CHANGES)) {
        lists
            .computeIfAbsent(
                set.string("store"), store -> new Follower(request.containsKey("sectionBy")))
            .accept(set);
      }
      lists.forEach(
          (store, list) ->
              assertThat(list.sections())
                  .as("%s at %s", store, engine.time())
                  .isEqualTo(engine.expected(with(request, "store", store))));
    }
    assertThat(lists).hasSize(12);
  }

  @Test
  void aClockThatGoesBackChangesNothing() {
    define("{entity: Order, where: late}");
    engine.apply(insert("Order", "o"));
    assertThat(passTo(Engine.START.plusSeconds(1000))).hasSize(1);

    assertThat(passTo(Engine.START)).isEmpty();
    assertThat(changeSetsOf(insert("Order", "p", "wait", -1)).get(0).get("time"))
        .isEqualTo("2026-01-05T10:16:40Z");
  }

  /** In Paris the first of these days has 23 hours, and the second 25. */
  @ParameterizedTest
  @CsvSource({
    "2026-03-28T23:00:00Z, 2026-03-29T22:00:00Z",
    "2026-10-24T22:00:00Z, 2026-10-25T23:00:00Z"
  })
  void aDayOnWhichTheClocksChangeEndsAtItsOwnMidnight(Instant start, Instant end) {
    define("{entity: Order, where: today, properties: wait}");
    engine.apply(
        insert("Order", "before", "at", start.minus(MICRO)),
        insert("Order", "first", "at", start),
        insert("Order", "last", "at", end.minus(MICRO)),
        insert("Order", "after", "at", end));
    passTo(start.minus(MICRO));

    assertThat(changes(passTo(start).get(0)))
        .containsExactly("delete before", "insert first {'wait':15}", "insert last {'wait':15}");
    for (Instant hour = start; hour.isBefore(end); hour = hour.plusSeconds(1800)) {
      assertThat(passTo(hour)).isEmpty();
    }
    assertThat(passTo(end.minus(MICRO))).isEmpty();
    assertThat(changes(passTo(end).get(0)))
        .containsExactly("delete first", "delete last", "insert after {'wait':15}");
  }

  /** A mutation that changed as many rows would be refused. */
  @ParameterizedTest
  @CsvSource({"CHANGED_ROWS, 30", "CHANGED_BYTES, 20000", "MEMORY_BYTES, 60000"})
  void aChangeOfTimeIsSplitAndNeverRefused(Limit limit, int value) {
    define(
        "{entity: Order, sectionBy: today, properties: wait, totals: '@count'}",
        Engine.Options.standard().withLimit(limit, value));
    assertThat(engine.sendBatch(IntStream.range(0, 200).mapToObj(n -> insert("Order", n)).toList()))
        .map(Json::outcome)
        .containsOnly("applied");
    Follower follower = new Follower(true);
    engine.take(Output.Kind.CHANGES).forEach(follower::accept);
    engine.moveClockTo(Engine.START.plus(Duration.ofDays(1)));

    List<Fields> sets = changeSetsOf(insert("Order", "new"));
    sets.forEach(follower::accept);

    assertThat(sets)
        .hasSizeGreaterThan(3)
        .filteredOn(set -> set.has("mutation"))
        .containsExactly(sets.get(sets.size() - 1));
    assertThat(follower.sections())
        .map(
            section ->
                section.name() + " " + section.objects().size() + " " + text(section.totals()))
        .containsExactly("false 200 {'@count':200}", "true 1 {'@count':1}");
  }

  @Test
  void oneObjectThatChangesMoreRowsThanTheLimitAllowsGoesThroughToo() {
    define(
        "{entity: Line, where: 'order.fresh == 0', totals: '@count'}",
        Engine.Options.standard().withLimit(Limit.CHANGED_ROWS, 50));
    engine.apply(insert("Order", "o"), insert("Line", "fresh", "order", "o"));
    engine.sendBatch(
        IntStream.range(0, 39)
            .mapToObj(n -> insert("Line", n, "order", "o", "at", "2000-01-01"))
            .toList());
    assertThat(outcome(engine.send(delete("Line", "fresh")))).isEqualTo("too-large");

    assertThat(passTo(Engine.START.plusSeconds(3600)))
        .singleElement()
        .matches(set -> set.count("count") == 40);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          properties: clock                          | could change the list at every instant
          sort: clock                                | could change the list at every instant
          where: "at < now() - minutes(wait)"        | goes on the timestamp's side
          where: "coalesce(at, now()) > at"          | alone or with a constant duration
          where: "SUBQUERY(lines, $l, $l.at + minutes(wait) < now()).@count > 0" | a timestamp of one object
          where: "at < $NOW"                         | For the present time, write now()
          where: "clock == $x"                       | could change the list at every instant
          where: "at < now() + days(400000)"         | by up to 1,000 years
          """)
  void aUseOfNowThatCannotBeKeptIsRefused(String field, String cause) {
    assertThatThrownBy(
            () -> new MemoryEngine(ENTITIES + "views: {v: {entity: Order, " + field + "}}"))
        .hasMessageContaining("view \"v\"")
        .hasMessageContaining(cause);
  }

  /** Some orders with a line each, whose ids start with the number. */
  static Map<String, Object> orders(String store, int number, int count) {
    return with(
        ops(
            IntStream.range(0, count)
                .mapToObj(n -> number + "-" + n)
                .flatMap(id -> Stream.of(insert("Order", id), insert("Line", id, "order", id)))
                .toArray()),
        "store",
        store);
  }

  List<Fields> passTo(Instant time) {
    engine.takeOutputs();
    engine.passTimeTo(time);
    return engine.take(Output.Kind.CHANGES);
  }
}
