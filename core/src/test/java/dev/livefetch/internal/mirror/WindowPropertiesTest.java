package dev.livefetch.internal.mirror;

import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.parse;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.livefetch.data.Window;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.view.RandomGraphs;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.support.Follower;
import dev.livefetch.support.MemoryEngine;
import dev.livefetch.support.Seeds;
import dev.livefetch.support.Windows;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

class WindowPropertiesTest {
  private static final int MUTATIONS = 150;
  private static final int MIRRORS = 25;
  private static final int LONG_LIST = 600;

  private record InstanceId(String view, String store, Map<String, Object> variables) {}

  private record Followed(Mirror mirror, List<FollowedWindow> windows) {}

  private final Map<String, Map<String, Object>> views = new TreeMap<>();
  private final Map<InstanceId, Followed> followed = new LinkedHashMap<>();
  private RandomGraphs random;
  private int changeSets;

  @ParameterizedTest
  @MethodSource(Seeds.EACH)
  void windowsOfRandomViewsEqualAPartOfAFetchHoweverManyVersionsComeAsOne(long seed) {
    random = new RandomGraphs(seed);
    IntStream.range(0, 10).forEach(n -> views.put("v" + n, random.view()));
    try (MemoryEngine engine =
        new MemoryEngine(random.entities() + "views: " + JsonOutput.text(views))) {
      for (int from = 0, to; from < MUTATIONS; from = to) {
        to = from + random.between(1, random.between(1, 8));
        engine.passTimeTo(random.laterThan(engine.time()));
        engine.sendBatch(IntStream.range(from, to).mapToObj(random::mutation).toList());
        partsByInstance(engine).forEach((id, parts) -> advance(engine, id, parts, seed));
      }
    }
    assertThat(changeSets).isPositive();
  }

  /** The random views are too short to fill more than one leaf of a mirror's tree. */
  @ParameterizedTest
  @MethodSource(Seeds.EACH)
  void soDoWideWindowsOfALongList(long seed) {
    random = new RandomGraphs(seed);
    Map<String, Object> view = Map.of("entity", "Player", "sort", List.of("points"));
    try (MemoryEngine engine =
        new MemoryEngine(
            "entities: {Player: {attributes: {points: integer}}}\nviews: "
                + JsonOutput.text(Map.of("all", view)))) {
      engine.sendBatch(IntStream.range(0, LONG_LIST).mapToObj(this::score).toList());
      engine.takeOutputs();
      Mirror mirror = engine.mirror("all", "default", Map.of());
      List<FollowedWindow> windows =
          Stream.of(
                  Window.at(random.between(0, LONG_LIST), 100),
                  Window.around("p" + random.between(0, LONG_LIST), 2, 2),
                  Window.around("p" + random.between(0, LONG_LIST), 70, 70))
              .map(window -> new FollowedWindow(mirror, window, /* sectioned= */ false))
              .toList();
      for (int step = 0; step < 60; step++) {
        engine.sendBatch(List.of(score(random.between(0, LONG_LIST))));
        for (List<ChangeSetPart> parts : partsByInstance(engine).values()) {
          Edits edits = mirror.apply(parts);
          for (FollowedWindow each : windows) {
            changeSets += each.catchUp(edits) == null ? 0 : 1;
            Windows.assertShows(each.follower, engine, view, each.window, "seed " + seed);
          }
        }
      }
    }
    assertThat(changeSets).isPositive();
  }

  private Object score(int player) {
    return map(
        "op",
        "upsert",
        "entity",
        "Player",
        "id",
        "p" + player,
        "values",
        map("points", random.between(0, 1000)));
  }

  private static Map<InstanceId, List<ChangeSetPart>> partsByInstance(MemoryEngine engine) {
    Map<InstanceId, List<ChangeSetPart>> parts = new LinkedHashMap<>();
    for (Output output : engine.takeOutputs()) {
      if (output.kind() == Output.Kind.CHANGES) {
        Fields json = parse(output.value());
        parts
            .computeIfAbsent(
                new InstanceId(json.string("view"), json.string("store"), json.map("variables")),
                id -> new ArrayList<>())
            .add(ChangeSetPart.parse(output.value()));
      }
    }
    return parts;
  }

  private void advance(MemoryEngine engine, InstanceId id, List<ChangeSetPart> parts, long seed) {
    Map<String, Object> view =
        with(views.get(id.view()), "store", id.store(), "variables", id.variables());
    boolean sectioned = view.containsKey("sectionBy");
    Mirror fresh = engine.mirror(id.view(), id.store(), id.variables());
    Followed known = followed.get(id);
    if (known == null) {
      if (followed.size() < MIRRORS || id.variables().isEmpty()) {
        followed.put(id, new Followed(fresh, new ArrayList<>()));
      }
      return;
    }
    Mirror mirror = known.mirror();
    Edits edits = mirror.apply(parts);
    String description = "seed %d, %s".formatted(seed, view);
    Follower whole = Follower.of(sectioned, parse(mirror.snapshot(0, Instant.EPOCH)));
    Windows.assertShows(whole, engine, view, /* window= */ null, description);
    assertThat(mirror.heapBytes())
        .as(description)
        .isCloseTo(fresh.heapBytes(), withinPercentage(2));
    for (FollowedWindow each : known.windows()) {
      changeSets += each.catchUp(edits) == null ? 0 : 1;
      Windows.assertShows(each.follower, engine, view, each.window, description + each.window);
    }
    List<String> ids = whole.objects().stream().map(row -> (String) row.get("id")).toList();
    known.windows().add(new FollowedWindow(mirror, Windows.draw(random::between, ids), sectioned));
    if (known.windows().size() > 4) {
      known.windows().remove(random.between(0, 4));
    }
  }
}
