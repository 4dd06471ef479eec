package dev.livefetch.internal.view;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.ops;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.CachedGraph;
import dev.livefetch.internal.graph.Graph;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.sql.Sql;
import dev.livefetch.internal.postgres.state.WriterStorage;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.support.Engine;
import dev.livefetch.support.PostgresEngine;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ClockOnPostgresTest extends ClockTest {
  @Override
  protected Engine start(String model, Engine.Options options) {
    return new PostgresEngine(model, options);
  }

  @Test
  void aNewWriterKnowsWhatIsDue() {
    define("{entity: Order, where: late}");
    engine.apply(insert("Order", "o"));
    engine =
        ((PostgresEngine) engine).restart(ENTITIES + "views: {v: {entity: Order, where: late}}");

    assertThat(passTo(Engine.START.plusSeconds(901)))
        .singleElement()
        .matches(set -> set.count("version") == 1);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{entity: Order, where: late, limit: 1}",
        "{entity: Order, where: today, totals: '@count', groupBy: wait}",
        "{entity: Line, where: 'order.at < now()', groupBy: order}"
      })
  void findingTheRowsThatAreDueReadsNoOthers(String view) {
    define(view);
    engine.apply(insert("Order", "o", "at", "2026-01-06"), insert("Line", "l", "order", "o"));
    PostgresEngine postgres = (PostgresEngine) engine;
    postgres
        .sql()
        .execute(
            """
        INSERT INTO "Order" SELECT 'default', n, 'Order', 1, timestamptz '2030-01-01' + n * interval '1 s', 15 FROM generate_series(1, 20000) AS n;
        INSERT INTO "Line" SELECT 'default', n, 'Line', 1, now(), n FROM generate_series(1, 20000) AS n;
        ANALYZE "Order", "Line"
        """);
    Instant later = Instant.parse("2026-01-06T12:00:00Z");

    inTimetable(
        (timetable, graph) -> {
          long before = postgres.rowsRead();

          assertThat(
                  timetable.step("default", graph, Moment.of(Engine.START), later, 5000).passed())
              .hasSize(1);
          assertThat(timetable.due("default", graph, Moment.of(later))).isAfter(later);
          assertThat(postgres.rowsRead() - before).isBetween(1L, 100L);
        });
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "{entity: Order, sectionBy: age, properties: age, totals: '@count'}",
        "{entity: Line, where: order.today}"
      })
  void aMidnightInManyStoresTakesQueriesForAllTogether(String view) {
    define(view);
    for (int n = 0; n < 128; n++) {
      engine.moveClockTo(Engine.START.plusSeconds(n));
      engine.send(orders("s" + n, n, 2));
    }
    PostgresEngine cold = ((PostgresEngine) engine).restart(ENTITIES + "views: {v: " + view + "}");
    engine = cold;

    assertThat(passTo(Engine.START.plusSeconds(86_400))).hasSize(128);
    assertThat(cold.takeQueryCount()).isLessThan(64);
  }

  @Test
  void aViewStartsANewEpochWhenJavaBringsAnotherTableOfItsZone() {
    String model = ENTITIES + "views: {v: {entity: Order, where: today}}";
    PostgresEngine same = new PostgresEngine(model).restart(model);
    assertThat(same.catalog().view("v").epoch()).isOne();
    same.sql().execute("UPDATE _view_rules SET rules = 'of last year'");

    PostgresEngine next = same.restart(model);
    engine = next;
    assertThat(next.catalog().view("v").epoch()).isEqualTo(2);
  }

  @Test
  void aMemberThatFallsDueIsTakenFromItsCountWithoutReadingTheOthers() {
    define("{entity: Order, properties: fresh}", Engine.Options.standard().withBudget(50_000));
    engine.apply(
        insert("Order", "o"),
        insert("Line", "old", "order", "o", "at", Engine.START.minusSeconds(3000)));
    engine.sendBatch(
        IntStream.range(0, 3000).mapToObj(n -> insert("Line", n, "order", "o")).toList());
    // With the others gone behind its back, a writer that counted them again would say 0.
    ((PostgresEngine) engine).sql().execute("DELETE FROM \"Line\" WHERE id <> 'old'");

    assertThat(changes(passTo(Engine.START.plusSeconds(600)).get(0)))
        .containsExactly("update o {'fresh':3000}");
  }

  @Test
  void rowsThatFallDueThroughAToOneAreFoundInLinearTimeWhateverTheStatisticsSay() {
    define("{entity: Line, where: 'order.at < now()', groupBy: order}");
    engine.sendBatch(
        IntStream.range(0, 30)
            .mapToObj(n -> ops(insert("Order", -n), insert("Line", -n, "order", -n)))
            .toList());
    PostgresEngine postgres = (PostgresEngine) engine;
    postgres
        .sql()
        .execute(
            """
        ALTER TABLE "Order" SET (autovacuum_enabled = off);
        ALTER TABLE "Line" SET (autovacuum_enabled = off);
        ANALYZE "Order", "Line";
        INSERT INTO "Order" SELECT 'new', n, 'Order', 1, '2026-01-06', 15 FROM generate_series(1, 2000) AS n;
        INSERT INTO "Line" SELECT 'new', n, 'Line', 1, now(), n FROM generate_series(1, 2000) AS n
        """);

    inTimetable(
        (timetable, graph) -> {
          long before = postgres.rowsRead();
          Moment from = Moment.of(Instant.parse("2026-01-05T23:59:59Z"));
          assertThat(timetable.step("new", graph, from, from.time().plusSeconds(2), 5000).passed())
              .hasSize(2000);
          assertThat(postgres.rowsRead() - before).isBetween(2000L, 10_000L);
        });
  }

  @Test
  void theTimeoutStaysLiftedForAllTheQueriesOfAStepAndThenReturns() {
    define("{entity: Order, properties: late}");
    DatabaseConnection connection = ((PostgresEngine) engine).connection();
    List<String> seen = new ArrayList<>();
    Runnable look =
        () ->
            connection
                .findOne(Sql.of("SHOW statement_timeout"), row -> row.getString(1))
                .ifPresent(seen::add);

    connection.useTransaction(
        () -> {
          look.run();
          connection.withoutTimeout(
              () -> {
                connection.withoutTimeout(look);
                look.run();
              });
          look.run();
        });

    assertThat(seen.get(0)).isNotEqualTo("0");
    assertThat(seen).containsExactly(seen.get(0), "0", "0", seen.get(0));
  }

  private void inTimetable(BiConsumer<Timetable, Graph> work) {
    PostgresEngine postgres = (PostgresEngine) engine;
    WriterStorage storage =
        new WriterStorage(
            postgres.connection(),
            postgres.catalog(),
            0,
            Limits.DEFAULT,
            System::nanoTime,
            () -> 0);
    postgres
        .connection()
        .useTransaction(
            () ->
                work.accept(
                    new Timetable(List.of(postgres.catalog().view("v")), storage.unlimited()),
                    new CachedGraph(storage, () -> 1 << 24, Limits.DEFAULT)));
  }
}
