package dev.livefetch.bench;

import static dev.livefetch.bench.OutputChecker.BY_TEAM;
import static dev.livefetch.bench.OutputChecker.FILLED_CHANGES;
import static dev.livefetch.bench.OutputChecker.OBJECTS;
import static dev.livefetch.bench.OutputChecker.RESULTS;
import static dev.livefetch.bench.OutputChecker.STANDINGS;
import static dev.livefetch.bench.OutputChecker.TEAM;
import static dev.livefetch.bench.OutputChecker.TOP;
import static dev.livefetch.bench.OutputChecker.TOP_LISTS;
import static java.util.stream.Collectors.joining;

import dev.livefetch.bench.peers.FloorPipeline;
import dev.livefetch.bench.peers.OutboxService;
import dev.livefetch.bench.peers.StreamsTopology;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.HdrHistogram.Histogram;
import org.jdbi.v3.core.statement.PreparedBatch;

/** The comparisons that run on players. */
record Scenarios(BenchServers servers, RunLength length, Report report) {
  private static final int PLAYERS = 100_000;
  private static final int TEAMS = 200;
  private static final int BULK = 200;
  private static final int SMALL_HEAP_MEGABYTES = 128;

  private static final Map<String, String> VIEWS =
      Map.of(
          TOP, "  top: {entity: Player, sort: [-points], limit: 100}\n",
          BY_TEAM, "  by-team: {entity: Player, sectionBy: team, sort: [-points]}\n",
          STANDINGS,
              "  standings: {entity: Player, groupBy: [team], properties: ['@count', '@sum.points'], sort: ['-@sum.points'], limit: 100}\n",
          TEAM, "  team: {entity: Player, where: team == $team, sort: [-points]}\n");
  private static final List<String> BOTH_VIEWS = List.of(RESULTS, OBJECTS, TOP, BY_TEAM);

  void peers() throws Exception {
    // Unlike programs warm up at unlike speeds, so even a quick run gives them all long enough.
    RunLength longer =
        new RunLength(Math.max(length.warmUp(), 2 * PLAYERS), length.round(), length.rounds(), 0);
    try (ContenderRun ours =
            livefetch("livefetch", new Players(TEAMS, 1), BOTH_VIEWS, 1).load(PLAYERS, 1);
        ContenderRun floor =
            peer(
                    "floor",
                    FloorPipeline.class,
                    new Players(TEAMS, 1),
                    List.of(RESULTS, OBJECTS, FILLED_CHANGES))
                .load(PLAYERS, 1)) {
      Map<String, Long> before = ours.storedBytes();
      try (ContenderRun streams =
          peer(
                  "streams",
                  StreamsTopology.class,
                  new Players(TEAMS, 1),
                  List.of(RESULTS, OBJECTS, TOP_LISTS))
              .load(PLAYERS, 1)) {
        compare(longer, ours, floor, streams);
      }
      int updates = longer.warmUp() + length.rounds() * length.round();
      requireRows("floor._events", PLAYERS + updates);
      requireRows("floor._outcomes", PLAYERS + updates);
      ours.storedBytes()
          .forEach(
              (server, bytes) ->
                  report.put(
                      "/bytesPerMutation/" + server,
                      (bytes - before.getOrDefault(server, 0L)) / (double) updates));
      // Small batches take other paths, in the broker too, and those need their own warming up.
      ours.latency(length.latencySeconds() * 2 / 3, BY_TEAM);
      floor.latency(length.latencySeconds() * 2 / 3, FILLED_CHANGES);
      latency(ours, BY_TEAM);
      latency(floor, FILLED_CHANGES);
      limitedViewsOnly(ours, "objects-100k");
    }
  }

  void outbox() throws Exception {
    Players players = new Players(TEAMS, 1);
    players.inserts(PLAYERS, BULK);
    servers
        .jdbi()
        .useHandle(
            handle -> {
              OutboxService.createTables(handle, "outbox");
              PreparedBatch batch =
                  handle.prepareBatch("INSERT INTO outbox.player VALUES (?, 1, ?, ?, ?)");
              players
                  .all()
                  .forEach(
                      player -> batch.add(player.id, player.name(), player.team, player.points));
              handle.useTransaction(transaction -> batch.execute());
            });
    try (ContenderRun outbox = peer("outbox", OutboxService.class, players, List.of(OBJECTS))) {
      compare(new RunLength(length.warmUp() / 5, length.round() / 8, length.rounds(), 0), outbox);
    }
  }

  void size() throws Exception {
    try (ContenderRun big =
        livefetch("rows-1m", new Players(TEAMS, 1), BOTH_VIEWS, 1).load(10 * PLAYERS, BULK)) {
      try (ContenderRun small =
          livefetch("rows-10k", new Players(TEAMS, 1), BOTH_VIEWS, 1).load(PLAYERS / 10, BULK)) {

        compare(length, big, small);
      }
      double seconds = big.restart(BOTH_VIEWS, () -> serve(big.name(), BOTH_VIEWS, 512));
      big.update(length.round());
      big.checkLists();
      report.put("/restartSeconds/objects-1m", seconds);
      report.put("/liveHeapMegabytes/fullView/objects-1m", big.contender().liveMegabytes());
      limitedViewsOnly(big, "objects-1m");
    }
  }

  void groups() throws Exception {
    List<String> topics = List.of(RESULTS, OBJECTS, STANDINGS);
    try (ContenderRun big =
            livefetch("grouped-1m", new Players(TEAMS, 1), topics, 1).load(10 * PLAYERS, BULK);
        ContenderRun small =
            livefetch("grouped-10k", new Players(TEAMS, 1), topics, 1).load(PLAYERS / 10, BULK)) {
      compare(length, big, small);
    }
  }

  void family() throws Exception {
    List<String> topics = List.of(RESULTS, OBJECTS, TEAM);
    try (ContenderRun many =
            livefetch("instances-100k", new Players(PLAYERS, 1), topics, 1).load(PLAYERS, BULK);
        ContenderRun few =
            livefetch("instances-10", new Players(10, 1), topics, 1).load(PLAYERS, BULK)) {
      compare(length, many, few);
    }
  }

  void partitions() throws Exception {
    try (ContenderRun two =
        livefetch("partitions-2", new Players(TEAMS, 2), BOTH_VIEWS, 2).load(PLAYERS, 1)) {
      compare(length, two);
    }
  }

  /** Contenders take turns, so that a slow minute of the machine falls on all of them. */
  private void compare(RunLength rounds, ContenderRun... runs) throws Exception {
    Map<ContenderRun, List<Round>> results = new LinkedHashMap<>();
    for (ContenderRun run : runs) {
      run.update(rounds.warmUp());
    }
    for (int i = 0; i < rounds.rounds(); i++) {
      for (ContenderRun run : runs) {
        results.computeIfAbsent(run, unused -> new ArrayList<>()).add(run.update(rounds.round()));
      }
    }
    results.forEach(
        (run, timed) -> {
          run.checkLists();
          report.throughput(run.name(), timed);
        });
  }

  private void latency(ContenderRun run, String topic) throws Exception {
    Histogram micros = run.latency(length.latencySeconds(), topic);
    run.checkLists();
    report.put("/latencyMillis/" + run.name() + "/p50", micros.getValueAtPercentile(50) / 1e3);
    report.put("/latencyMillis/" + run.name() + "/p99", micros.getValueAtPercentile(99) / 1e3);
  }

  private void limitedViewsOnly(ContenderRun run, String label) throws Exception {
    List<String> topics = List.of(RESULTS, OBJECTS, TOP);
    run.restart(topics, () -> serve(run.name(), topics, SMALL_HEAP_MEGABYTES));
    run.update(length.round());
    run.checkLists();
    report.put("/liveHeapMegabytes/limitedViews/" + label, run.contender().liveMegabytes());
  }

  private void requireRows(String table, long expected) {
    long rows =
        servers
            .jdbi()
            .withHandle(
                handle -> handle.select("SELECT count(*) FROM " + table).mapTo(Long.class).one());
    OutputChecker.require(rows == expected, table + " should have " + expected + " rows", rows);
  }

  private ContenderRun livefetch(String name, Players players, List<String> topics, int partitions)
      throws Exception {
    return new ContenderRun(
        servers,
        name,
        players,
        topics,
        partitions,
        () -> serve(name, topics, Contender.HEAP_MEGABYTES));
  }

  private ContenderRun peer(String name, Class<?> main, Players players, List<String> topics)
      throws Exception {
    return new ContenderRun(
        servers, name, players, topics, 1, () -> Contender.peer(servers, name, main));
  }

  private Contender serve(String name, List<String> topics, int heapMegabytes) throws IOException {
    String model =
        """
        entities:
          Player:
            attributes: {name: string, team: string, points: integer}
        views:
        """
            + topics.stream().map(topic -> VIEWS.getOrDefault(topic, "")).collect(joining());
    return Contender.livefetch(servers, name, model, heapMegabytes, servers.freePort());
  }
}
