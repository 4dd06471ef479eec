package dev.livefetch.internal.source;

import static dev.livefetch.support.Json.map;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Changes;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Json;
import dev.livefetch.support.MemoryEngine;
import dev.livefetch.support.Seeds;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * A database with foreign keys changes at random, and its tables' records arrive in any order that
 * keeps each key's.
 */
class WaitingPropertiesTest {
  private static final String MODEL =
      """
      entities:
        Node:
          attributes: {text: string}
          relationships:
            parent: {to: Node, optional: true, inverse: children}
            children: {to: Node, many: true, inverse: parent, onDelete: deny}
      sources:
        nodes: {topic: nodes, format: debezium, entity: Node}
      """;

  Engine start(String model) {
    return new MemoryEngine(model);
  }

  @ParameterizedTest
  @MethodSource(Seeds.EACH)
  void theObjectsEndEqualToTheRowsWithNothingRejectedAndNoTimeOut(long seed) {
    Random random = new Random(seed);
    for (int round = 0; round < 5; round++) {
      try (Engine engine = start(MODEL)) {
        Map<String, Map<String, Object>> rows = new TreeMap<>();
        List<Engine.Read> records = shuffled(history(random, rows), random);
        List<Fields> results = new ArrayList<>();
        for (int from = 0, to; from < records.size(); from = to) {
          to = Math.min(records.size(), from + 1 + random.nextInt(30));
          // After a crash, the relay starts again from an earlier offset.
          results.addAll(
              engine.sendInBatches(
                  records.subList(random.nextInt(5) == 0 ? Math.max(0, from - 20) : from, to),
                  () -> 1 + random.nextInt(10)));
          results.addAll(
              random.nextBoolean() || to == records.size()
                  ? engine.resume(() -> 1 + random.nextInt(10))
                  : List.of());
        }

        while (engine.waitingCount() > 0 && engine.time().isBefore(Engine.START.plusSeconds(60))) {
          engine.moveClockTo(engine.time().plusSeconds(1));
          results.addAll(engine.resume(() -> 100));
        }

        assertThat(engine.waitingCount()).isZero();
        assertThat(results).map(Json::outcome).containsOnly("applied");
        assertThat(results)
            .filteredOn(result -> !result.flag("duplicate", false))
            .hasSameSizeAs(records);
        assertThat(
                engine.objects(map("entity", "Node")).stream()
                    .collect(
                        Collectors.toMap(node -> node.string("id"), node -> node.map("values"))))
            .isEqualTo(rows);
      }
    }
  }

  /**
   * A snapshot with rings in it, and then changes. No id is used twice. Leaves the last state in
   * {@code rows}.
   */
  private static List<Engine.Read> history(Random random, Map<String, Map<String, Object>> rows) {
    Changes changes = new Changes();
    List<Engine.Read> records = new ArrayList<>();
    BiConsumer<String, String> write =
        (id, parent) -> {
          rows.put(id, map("text", "t" + records.size(), "parent", parent));
          records.add(changes.row("nodes", id, "text", "t" + records.size(), "parent", parent));
        };
    IntStream.range(0, 12).forEach(n -> write.accept("n" + n, "n" + random.nextInt(12)));
    for (int step = 12; step < 120; step++) {
      List<String> ids = List.copyOf(rows.keySet());
      String id =
          ids.isEmpty() || random.nextInt(4) == 0
              ? "n" + step
              : ids.get(random.nextInt(ids.size()));
      boolean free =
          rows.containsKey(id)
              && rows.values().stream().noneMatch(row -> id.equals(row.get("parent")));
      if (free && random.nextBoolean()) {
        rows.remove(id);
        records.add(changes.deleted("nodes", id));
      } else {
        write.accept(
            id,
            ids.isEmpty() || random.nextInt(5) == 0 ? null : ids.get(random.nextInt(ids.size())));
      }
    }
    return records;
  }

  private static List<Engine.Read> shuffled(List<Engine.Read> records, Random random) {
    Map<Object, Deque<Engine.Read>> byKey =
        records.stream()
            .collect(
                Collectors.groupingBy(Engine.Read::key, Collectors.toCollection(ArrayDeque::new)));
    List<Object> turns = new ArrayList<>(records.stream().map(Engine.Read::key).toList());
    Collections.shuffle(turns, random);
    return turns.stream().map(key -> byKey.get(key).remove()).toList();
  }
}
