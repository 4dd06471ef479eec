package dev.livefetch.internal.view;

import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.outcome;
import static dev.livefetch.support.Json.parse;
import static dev.livefetch.support.Json.with;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Follower;
import dev.livefetch.support.MemoryEngine;
import dev.livefetch.support.Seeds;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Function;
import java.util.function.IntSupplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class ViewPropertiesTest {
  private static final int VIEWS = 10;
  private static final int MUTATIONS = 90;

  private record InstanceId(String view, String store, Map<String, Object> variables) {}

  @ParameterizedTest
  @MethodSource(Seeds.EACH)
  void listsRebuiltFromChangeSetsEqualAFetchWhateverTheBatchesAndTheBudget(long seed) {
    RandomGraphs random = new RandomGraphs(seed);
    Map<String, Map<String, Object>> views = new TreeMap<>();
    IntStream.range(0, VIEWS).forEach(n -> views.put("v" + n, random.view()));
    String model = RandomGraphs.ENTITIES + "views: " + JsonOutput.text(views);
    List<Map<String, Object>> mutations =
        IntStream.range(0, MUTATIONS).mapToObj(random::mutation).toList();

    List<Output> oneByOne = new ArrayList<>();
    try (Engine engine = start(model, Engine.Options.standard())) {
      Map<InstanceId, Follower> followers = new HashMap<>();
      int applied = 0;
      for (Map<String, Object> mutation : mutations) {
        Fields result = engine.send(mutation);
        assertThat(outcome(result))
            .as("%s", result.all())
            .isIn("applied", "not-found", "dangling-reference", "unique-violation");
        applied += result.has("error") ? 0 : 1;
        for (Output output : engine.takeOutputs()) {
          oneByOne.add(output);
          if (output.kind() == Output.Kind.CHANGES) {
            Fields part = parse(output.value());
            followers
                .computeIfAbsent(
                    new InstanceId(
                        part.string("view"), part.string("store"), part.map("variables")),
                    id -> new Follower(views.get(id.view()).containsKey("sectionBy")))
                .accept(part);
          }
        }
        String store = (String) mutation.get("store");
        views.forEach(
            (name, view) -> {
              for (Map<String, Object> variables :
                  instancesToCheck(
                      name,
                      view,
                      store,
                      followers,
                      random,
                      mutation.equals(mutations.get(MUTATIONS - 1)))) {
                Follower follower =
                    followers.getOrDefault(
                        new InstanceId(name, store, variables),
                        new Follower(view.containsKey("sectionBy")));
                assertThat(follower.sections())
                    .as("seed %d, %s with %s after %s", seed, view, variables, mutation)
                    .isEqualTo(
                        engine.expected(
                            with(
                                view,
                                "store",
                                store,
                                "variables",
                                variables,
                                "batchSize",
                                random.between(0, 9) == 0 ? random.between(1, 9) : 0)));
              }
            });
      }
      assertThat(applied).isGreaterThan(MUTATIONS / 3);
      assertThat(followers).isNotEmpty();
      assertThat(engine.verify()).isEmpty();
    }

    Map<String, List<String>> expected = byKey(oneByOne);
    assertThat(run(model, mutations, 0, () -> 1))
        .as("seed %d, evicting after every mutation", seed)
        .isEqualTo(expected);
    assertThat(run(model, mutations, 20_000, () -> random.between(1, 12)))
        .as("seed %d, in random batches", seed)
        .isEqualTo(expected);
    assertThat(run(model, mutations, 1 << 30, () -> MUTATIONS))
        .as("seed %d, in one batch", seed)
        .isEqualTo(expected);
  }

  /**
   * Some instances that have had change sets, or all at the end, and one that may have had none.
   */
  private static Set<Map<String, Object>> instancesToCheck(
      String name,
      Map<String, Object> view,
      String store,
      Map<InstanceId, Follower> followers,
      RandomGraphs random,
      boolean all) {
    String where = Objects.toString(view.get("where"), "");
    if (!where.contains("$x")) {
      return Set.of(Map.of());
    }
    Set<Map<String, Object>> chosen =
        followers.keySet().stream()
            .filter(id -> id.view().equals(name) && id.store().equals(store))
            .map(InstanceId::variables)
            .sorted(Comparator.comparing(JsonOutput::text))
            .filter(variables -> all || random.between(0, 3) == 0)
            .collect(Collectors.toCollection(LinkedHashSet::new));
    Map.of(
            "group == $x",
            "G",
            "ANY tags == $x",
            "T",
            "ANY friends == $x",
            "I",
            "ANY items.tags == $x",
            "T",
            "ANY items == $x",
            "I",
            "owner == $x",
            "G",
            "ANY items.group == $x",
            "G")
        .forEach(
            (binding, kind) -> {
              if (where.startsWith(binding)) {
                chosen.add(map("x", kind + random.between(0, 3)));
              }
            });
    return chosen;
  }

  private Map<String, List<String>> run(
      String model, List<Map<String, Object>> mutations, long budgetBytes, IntSupplier sizes) {
    try (Engine engine = start(model, Engine.Options.standard().withBudget(budgetBytes))) {
      engine.sendInBatches(mutations, sizes);
      assertThat(engine.verify()).isEmpty();
      return byKey(engine.takeOutputs());
    }
  }

  private static Map<String, List<String>> byKey(List<Output> outputs) {
    Function<byte[], String> text = bytes -> bytes == null ? "null" : new String(bytes, UTF_8);
    return outputs.stream()
        .collect(
            Collectors.groupingBy(
                output -> output.topic().split("\\.", 2)[1] + " " + text.apply(output.key()),
                TreeMap::new,
                Collectors.mapping(output -> text.apply(output.value()), Collectors.toList())));
  }

  /** The service's tests run the same cases on PostgreSQL. */
  Engine start(String model, Engine.Options options) {
    return new MemoryEngine(model, options);
  }
}
