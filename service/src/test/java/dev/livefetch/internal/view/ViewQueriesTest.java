package dev.livefetch.internal.view;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.update;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.support.Engine;
import dev.livefetch.support.PostgresEngine;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What keeping a view costs in queries. */
class ViewQueriesTest {
  private static final String ENTITIES = ChangeSetsTest.ENTITIES;
  private PostgresEngine engine;

  @AfterEach
  void close() {
    engine.close();
  }

  @Test
  void oneMoreChildOfAHundredThousandReadsNoneOfTheOthers() {
    engine =
        new PostgresEngine(
            ENTITIES
                + "views: {v: {entity: Project, properties: [tasks.@count, tasks.@sum.rank]}}");
    engine.apply(insert("Project", "p"));
    engine.sendBatch(
        IntStream.range(0, 20)
            .mapToObj(
                chunk ->
                    ops(
                        IntStream.range(0, 5000)
                            .mapToObj(
                                n -> op("insert", "Task", "values", map("project", "p", "rank", 2)))
                            .toArray()))
            .toList());
    // With the children gone behind its back, a writer that counted them again would say 1.
    engine.sql().execute("DELETE FROM \"Task\"");
    engine.takeOutputs();
    engine.takeQueryCount();
    engine.apply(op("insert", "Task", "values", map("project", "p", "rank", 5)));
    assertThat(engine.takeQueryCount())
        .as("at most a look for an earlier outcome")
        .isLessThanOrEqualTo(1);
    assertThat(firstChangedValues())
        .isEqualTo(map("tasks.@count", 100_001L, "tasks.@sum.rank", 200_005L));
  }

  @Test
  void aTotalDoesNotReadChangedChildrenAgainWhenTheCacheHasLostThem() {
    engine =
        new PostgresEngine(
            ENTITIES + "views: {v: {entity: Project, properties: [tasks.@sum.rank]}}",
            Engine.Options.standard().withBudget(400_000));
    engine.apply(insert("Project", "p"));
    engine.apply(
        IntStream.range(0, 5000)
            .mapToObj(n -> insert("Task", n, "project", "p", "rank", 2))
            .toArray());
    engine.takeOutputs();
    engine.takeQueryCount();
    engine.apply(op("updateWhere", "Task", "where", "rank == 2", "add", map("rank", 1)));
    assertThat(engine.takeQueryCount()).isLessThan(100);
    assertThat(firstChangedValues()).isEqualTo(map("tasks.@sum.rank", 15_000L));
  }

  @Test
  void aBatchOverManyInstancesTakesAFewQueries() {
    engine =
        new PostgresEngine(
            ENTITIES + "views: {v: {entity: Task, where: kind == $kind, sort: [rank], limit: 3}}");
    IntFunction<List<Map<String, Object>>> round =
        rank ->
            IntStream.range(0, 500)
                .mapToObj(n -> insert("Task", rank + "-" + n, "kind", "k" + n, "rank", rank))
                .toList();
    engine.sendBatch(round.apply(2));
    engine =
        engine.restart(
            ENTITIES + "views: {v: {entity: Task, where: kind == $kind, sort: [rank], limit: 3}}");
    engine.sendBatch(round.apply(1));
    assertThat(engine.takeQueryCount()).isLessThan(8);
    assertThat(engine.take(Output.Kind.CHANGES))
        .hasSize(500)
        .allSatisfy(
            set ->
                assertThat(List.of(set.count("version"), set.count("count")))
                    .containsExactly(2L, 2L));
  }

  private Map<String, Object> firstChangedValues() {
    return engine
        .take(Output.Kind.CHANGES)
        .get(0)
        .objects("changes")
        .get(0)
        .object("object")
        .map("values");
  }

  @Test
  void theNextMinimumOfManyChildrenIsFoundWithoutReadingThem() {
    engine =
        new PostgresEngine(
            ENTITIES + "views: {v: {entity: Project, properties: [tasks.@min.rank]}}",
            Engine.Options.standard().withLimit(Limit.WORK_STEPS, 20_000));
    engine.apply(insert("Project", "p"));
    engine.sendBatch(
        IntStream.range(0, 3000)
            .mapToObj(n -> insert("Task", n, "project", "p", "rank", n))
            .toList());
    engine.takeOutputs();

    // Reading 3,000 members takes 60,000 steps.
    engine.apply(update("Task", 0, "rank", 5000), update("Task", 1, "rank", 4000));

    assertThat(firstChangedValues()).isEqualTo(map("tasks.@min.rank", 2L));
  }
}
