package dev.livefetch.internal.view;

import static dev.livefetch.support.Json.map;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.CachedGraph;
import dev.livefetch.internal.graph.Graph;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.postgres.state.StoredGraph;
import dev.livefetch.internal.predicate.Evaluator;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.request.LayeredQuery;
import dev.livefetch.internal.request.RequestReader;
import dev.livefetch.support.PostgresEngine;
import dev.livefetch.support.Seeds;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class JavaAndSqlTest {
  @ParameterizedTest
  @MethodSource(Seeds.EACH)
  void javaAndSqlAgreeOnEveryPredicateAndSort(long seed) {
    RandomGraphs random = new RandomGraphs(-seed);
    try (PostgresEngine engine = new PostgresEngine(random.entities())) {
      engine.sendBatch(IntStream.range(0, 120).mapToObj(random::mutation).toList());
      Graph graph =
          new CachedGraph(
              new StoredGraph(engine.connection(), engine.connection().layout()),
              () -> 1 << 30,
              Limits.DEFAULT);
      Evaluator evaluator = new Evaluator(graph, Moment.of(engine.time()), WorkMeter.NONE);
      Map<String, List<Object>> allIds =
          Stream.of("Item", "Group", "Tag")
              .collect(
                  Collectors.toMap(
                      entity -> entity,
                      entity -> engine.rows(map("entity", entity, "result", "ids"))));
      int partial = 0;
      for (int i = 0; i < 200; i++) {
        String entity = random.entity();
        Map<String, Object> request =
            map(
                "entity",
                entity,
                "where",
                random.predicate(entity, "", 2),
                "sort",
                random.sort(entity),
                "result",
                "ids",
                "batchSize",
                random.between(5, 60));
        Selection selection =
            RequestReader.read(
                    engine.catalog().model(),
                    JsonInput.parse(JsonOutput.text(request)),
                    Limits.DEFAULT)
                .selection();
        List<StoredObject> matches =
            allIds.get(entity).stream()
                .map(id -> graph.object(new ObjectKey("default", selection.entity(), (String) id)))
                .filter(object -> evaluator.selects(selection, object))
                .toList();
        assertThat(engine.rows(request))
            .as("seed %d, %s", seed, request)
            .isEqualTo(
                LayeredQuery.window(selection, matches, evaluator).stream()
                    .map(StoredObject::id)
                    .toList());
        partial += matches.isEmpty() || matches.size() == allIds.get(entity).size() ? 0 : 1;
      }
      assertThat(partial).as("predicates that tell objects apart").isGreaterThan(40);
    }
  }
}
