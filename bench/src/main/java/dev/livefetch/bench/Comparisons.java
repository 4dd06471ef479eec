package dev.livefetch.bench;

import static dev.livefetch.bench.OutputChecker.BY_TEAM;
import static dev.livefetch.bench.OutputChecker.OBJECTS;
import static dev.livefetch.bench.OutputChecker.RESULTS;
import static dev.livefetch.bench.OutputChecker.STANDINGS;
import static dev.livefetch.bench.OutputChecker.TEAM;
import static dev.livefetch.bench.OutputChecker.TOP;
import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/** Starts contenders on players, times them in turns, and files the figures. */
record Comparisons(BenchServers servers, RunLength length, Report report) {
  static final int PLAYERS = 100_000;
  static final int TEAMS = 200;

  /** How many players one mutation inserts, where that is not timed. */
  static final int BULK = 200;

  static final List<String> BOTH_VIEWS = List.of(RESULTS, OBJECTS, TOP, BY_TEAM);

  private static final int SMALL_HEAP_MEGABYTES = 128;
  private static final Map<String, String> VIEWS =
      Map.of(
          TOP, "  top: {entity: Player, sort: [-points], limit: 100}\n",
          BY_TEAM, "  by-team: {entity: Player, sectionBy: team, sort: [-points]}\n",
          STANDINGS,
              "  standings: {entity: Player, groupBy: [team], properties: ['@count', '@sum.points'], sort: ['-@sum.points'], limit: 100}\n",
          TEAM, "  team: {entity: Player, where: team == $team, sort: [-points]}\n");

  /** One timed backlog. */
  interface Work {
    Round run(ContenderRun run, int count) throws Exception;
  }

  ContenderRun livefetch(String name, Players players, List<String> topics) throws Exception {
    return livefetch(name, players, topics, servers.freePort());
  }

  ContenderRun livefetch(String name, Players players, List<String> topics, int httpPort)
      throws Exception {
    return new ContenderRun(
        servers,
        name,
        players,
        Feed.MUTATIONS,
        topics,
        () -> serve(name, Feed.MUTATIONS, topics, Contender.HEAP_MEGABYTES, httpPort));
  }

  /** With both views, and one store. */
  ContenderRun fed(String name, Feed feed) throws Exception {
    return new ContenderRun(
        servers,
        name,
        new Players(TEAMS),
        feed,
        BOTH_VIEWS,
        () -> serve(name, feed, BOTH_VIEWS, Contender.HEAP_MEGABYTES, servers.freePort()));
  }

  ContenderRun peer(String name, Class<?> main, Players players, List<String> topics)
      throws Exception {
    return new ContenderRun(
        servers, name, players, Feed.MUTATIONS, topics, () -> Contender.peer(servers, name, main));
  }

  void updates(ContenderRun... runs) throws Exception {
    compare(length, ContenderRun::update, runs);
  }

  /** Contenders take turns, so that a slow minute of the machine falls on all of them. */
  void compare(RunLength rounds, Work work, ContenderRun... runs) throws Exception {
    Map<ContenderRun, List<Round>> results = new LinkedHashMap<>();
    for (ContenderRun run : runs) {
      work.run(run, rounds.warmUp());
    }
    for (int i = 0; i < rounds.rounds(); i++) {
      for (ContenderRun run : runs) {
        results
            .computeIfAbsent(run, unused -> new ArrayList<>())
            .add(work.run(run, rounds.round()));
      }
    }
    results.forEach(
        (run, timed) -> {
          run.checkLists();
          report.throughput(run.name(), timed);
        });
  }

  /** Returns the seconds from the launch to the first output. */
  double restart(ContenderRun run, List<String> topics, int heapMegabytes) throws Exception {
    double seconds =
        run.restart(
            topics,
            () -> serve(run.name(), Feed.MUTATIONS, topics, heapMegabytes, servers.freePort()));
    run.update(length.round());
    run.checkLists();
    return seconds;
  }

  void limitedViewsOnly(ContenderRun run, String label) throws Exception {
    restart(run, List.of(RESULTS, OBJECTS, TOP), SMALL_HEAP_MEGABYTES);
    report.put("/liveHeapMegabytes/limitedViews/" + label, run.contender().liveMegabytes());
  }

  private Contender serve(
      String name, Feed feed, List<String> topics, int heapMegabytes, int httpPort)
      throws IOException {
    String model =
        """
        entities:
          Player:
            attributes: {name: string, team: string, points: integer}
        views:
        """
            + topics.stream().map(topic -> VIEWS.getOrDefault(topic, "")).collect(joining());
    return Contender.livefetch(servers, name, model + feed.sources(name), heapMegabytes, httpPort);
  }
}
