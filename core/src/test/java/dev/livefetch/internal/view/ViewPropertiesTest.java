package dev.livefetch.internal.view;

import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.outcome;
import static dev.livefetch.support.Json.parse;
import static dev.livefetch.support.Json.with;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElseGet;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Fetcher;
import dev.livefetch.support.Follower;
import dev.livefetch.support.MemoryEngine;
import dev.livefetch.support.Seeds;
import java.time.Instant;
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
  private static final int MUTATIONS = 90;

  record InstanceId(String view, String store, Map<String, Object> variables) {}

  /** Mutations that are all sent at one time. If {@code idle}, time passes before they arrive. */
  private record Burst(Instant time, boolean idle, List<Map<String, Object>> mutations) {
    void moveClock(Engine engine) {
      engine.moveClockTo(time);
      if (idle) {
        engine.passTimeTo(time);
      }
    }
  }

  private final Map<String, Map<String, Object>> views = new TreeMap<>();
  private final List<Burst> bursts = new ArrayList<>();
  private final Map<InstanceId, Follower> followers = new HashMap<>();
  private RandomGraphs random;
  private String model;
  private long seed;

  @ParameterizedTest
  @MethodSource(Seeds.EACH)
  void listsRebuiltFromChangeSetsEqualAFetchWhateverTheBatchesAndTheBudget(long seed) {
    draw(seed);
    List<Output> oneByOne = new ArrayList<>();
    try (Engine engine = start(model, Engine.Options.standard())) {
      int applied = 0;
      for (Burst burst : bursts) {
        burst.moveClock(engine);
        oneByOne.addAll(follow(engine));
        if (burst.idle()) {
          check(engine, RandomGraphs.STORES.get(0), /* all= */ false, burst.time());
        }
        for (Map<String, Object> mutation : burst.mutations()) {
          Fields result = engine.send(mutation);
          assertThat(outcome(result))
              .as("%s", result.all())
              .isIn("applied", "not-found", "dangling-reference", "unique-violation");
          applied += result.has("error") ? 0 : 1;
          oneByOne.addAll(follow(engine));
          check(engine, (String) mutation.get("store"), /* all= */ false, mutation);
        }
      }
      assertThat(applied).isGreaterThan(MUTATIONS / 3);
      assertThat(followers).isNotEmpty();
      assertThat(engine.verify()).isEmpty();
      checkAtTheEnd(engine);
    }
    Map<String, List<String>> expected = byKey(oneByOne);
    assertThat(run(0, () -> 1))
        .as("seed %d, evicting after every mutation", seed)
        .isEqualTo(expected);
    assertThat(run(20_000, () -> random.between(1, 12)))
        .as("seed %d, in random batches", seed)
        .isEqualTo(expected);
    assertThat(run(1 << 30, () -> MUTATIONS))
        .as("seed %d, in whole bursts", seed)
        .isEqualTo(expected);
  }

  /**
   * Each step is a batch, so every instance is loaded again while time has passed for only some of
   * its rows. With this limit, first children and extremes come from queries too.
   */
  @ParameterizedTest
  @MethodSource(Seeds.EACH)
  void timeThatPassesInManyStepsLeadsToTheSameLists(long seed) {
    draw(seed);
    try (Engine engine =
        start(
            model,
            Engine.Options.standard()
                .withBudget(0)
                .withBatchBytes(0)
                .withLimit(Limit.CHANGED_OBJECTS, 100))) {
      for (Burst burst : bursts) {
        engine.passTimeTo(burst.time());
        follow(engine);
        check(engine, RandomGraphs.STORES.get(0), /* all= */ false, burst.time());
        engine.sendBatch(burst.mutations());
      }
      checkAtTheEnd(engine);
    }
  }

  int viewCount() {
    return 10;
  }

  /**
   * A list that has gone wrong mostly stays wrong, so a slow engine need not look after every step.
   */
  int checksOneIn() {
    return 1;
  }

  /** On PostgreSQL, snapshots and new epochs are compared with the followers too. */
  void checkStored(Engine engine, Map<InstanceId, Follower> known) {}

  private void draw(long chosen) {
    seed = chosen;
    random = new RandomGraphs(seed);
    IntStream.range(0, viewCount()).forEach(n -> views.put("v" + n, random.view()));
    model = random.entities() + "views: " + JsonOutput.text(views);
    Instant time = Engine.START;
    for (int from = 0, to; from < MUTATIONS; from = to, time = random.laterThan(time)) {
      to = Math.min(MUTATIONS, from + random.between(1, 9));
      bursts.add(
          new Burst(
              time,
              random.between(0, 1) == 0,
              IntStream.range(from, to).mapToObj(random::mutation).toList()));
    }
  }

  private List<Output> follow(Engine engine) {
    List<Output> outputs = engine.takeOutputs();
    for (Output output : outputs) {
      if (output.kind() == Output.Kind.CHANGES) {
        Fields part = parse(output.value());
        followers
            .computeIfAbsent(
                new InstanceId(part.string("view"), part.string("store"), part.map("variables")),
                id -> new Follower(views.get(id.view()).containsKey("sectionBy")))
            .accept(part);
      }
    }
    return outputs;
  }

  private void checkAtTheEnd(Engine engine) {
    engine.passTimeTo(engine.time());
    follow(engine);
    RandomGraphs.STORES.forEach(store -> check(engine, store, /* all= */ true, "everything"));
    checkStored(engine, followers);
  }

  private void check(Engine engine, String store, boolean all, Object cause) {
    views.forEach(
        (name, view) -> {
          if (!all && random.between(1, checksOneIn()) > 1) {
            return;
          }
          for (Map<String, Object> variables :
              instancesToCheck(name, view, store, followers, random, all)) {
            Follower follower =
                followers.getOrDefault(
                    new InstanceId(name, store, variables),
                    new Follower(view.containsKey("sectionBy")));
            Map<String, Object> request =
                with(
                    view,
                    "store",
                    store,
                    "variables",
                    variables,
                    "batchSize",
                    random.between(0, 9) == 0 ? random.between(1, 9) : 0);
            String description =
                "seed %d, %s with %s after %s".formatted(seed, view, variables, cause);
            assertThat(Fetcher.withShortestNumbers(follower.sections()))
                .as("%s", description)
                .isEqualTo(Fetcher.withShortestNumbers(engine.expected(request)));
            if (view.containsKey("totals")) {
              assertThat(
                      requireNonNullElseGet(
                          follower.totals(),
                          () -> engine.expectedTotals(with(request, "store", "empty"))))
                  .as("%s", description)
                  .isEqualTo(engine.expectedTotals(request));
            }
          }
        });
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

  private Map<String, List<String>> run(long budgetBytes, IntSupplier sizes) {
    try (Engine engine = start(model, Engine.Options.standard().withBudget(budgetBytes))) {
      for (Burst burst : bursts) {
        burst.moveClock(engine);
        engine.sendInBatches(burst.mutations(), sizes);
      }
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
