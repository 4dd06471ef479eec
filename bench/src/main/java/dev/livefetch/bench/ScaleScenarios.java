package dev.livefetch.bench;

import static dev.livefetch.bench.Comparisons.BOTH_VIEWS;
import static dev.livefetch.bench.Comparisons.BULK;
import static dev.livefetch.bench.Comparisons.PLAYERS;
import static dev.livefetch.bench.Comparisons.TEAMS;
import static dev.livefetch.bench.OutputChecker.BY_TEAM;
import static dev.livefetch.bench.OutputChecker.OBJECTS;
import static dev.livefetch.bench.OutputChecker.RESULTS;
import static dev.livefetch.bench.OutputChecker.STANDINGS;
import static dev.livefetch.bench.OutputChecker.TEAM;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** livefetch against itself, with more data, older data or other input. */
record ScaleScenarios(
    Comparisons comparisons, BenchServers servers, RunLength length, Report report) {
  private static final int STORES = 10_000;
  private static final int AGEING_ROUND = 250_000;

  void size() throws Exception {
    try (ContenderRun big = oneStore("rows-1m", BOTH_VIEWS, 10 * PLAYERS)) {
      try (ContenderRun small = oneStore("rows-10k", BOTH_VIEWS, PLAYERS / 10)) {
        comparisons.updates(big, small);
      }
      report.put("/restartSeconds/objects-1m", comparisons.restart(big, BOTH_VIEWS, 512));
      report.put("/liveHeapMegabytes/fullView/objects-1m", big.contender().liveMegabytes());
      comparisons.limitedViewsOnly(big, "objects-1m");
    }
  }

  void groups() throws Exception {
    List<String> topics = List.of(RESULTS, OBJECTS, STANDINGS);
    try (ContenderRun big = oneStore("grouped-1m", topics, 10 * PLAYERS);
        ContenderRun small = oneStore("grouped-10k", topics, PLAYERS / 10)) {
      comparisons.updates(big, small);
    }
  }

  void family() throws Exception {
    List<String> topics = List.of(RESULTS, OBJECTS, TEAM);
    try (ContenderRun many =
            comparisons
                .livefetch("instances-100k", new Players(PLAYERS), topics)
                .load(PLAYERS, BULK);
        ContenderRun few =
            comparisons.livefetch("instances-10", new Players(10), topics).load(PLAYERS, BULK)) {
      comparisons.updates(many, few);
    }
  }

  /**
   * A top 100 shows every mutation of a store of 10 players, and one in 500 of a large store.
   * Without it, both sides publish the same records.
   */
  void stores() throws Exception {
    List<String> topics = List.of(RESULTS, OBJECTS, BY_TEAM);
    try (ContenderRun many =
            comparisons
                .livefetch("stores-10k", new Players(TEAMS, STORES, 1), topics)
                .load(PLAYERS, 1);
        ContenderRun one =
            comparisons.livefetch("stores-1", new Players(TEAMS), topics).load(PLAYERS, 1)) {
      comparisons.updates(many, one);
    }
  }

  void partitions() throws Exception {
    try (ContenderRun two =
        comparisons
            .livefetch("partitions-2", new Players(TEAMS, 2, 2), BOTH_VIEWS)
            .load(PLAYERS, 1)) {
      comparisons.updates(two);
    }
  }

  void inputs() throws Exception {
    try (ContenderRun inserts = oneStore("inserts", BOTH_VIEWS, PLAYERS);
        ContenderRun skewed = oneStore("skewed", BOTH_VIEWS, PLAYERS)) {
      skewed.players().skew();
      comparisons.compare(
          length,
          (run, count) -> run.equals(inserts) ? run.insert(count) : run.update(count),
          inserts,
          skewed);
    }
  }

  void sources() throws Exception {
    try (ContenderRun direct = comparisons.fed("direct", Feed.MUTATIONS).load(PLAYERS, 1);
        ContenderRun events = comparisons.fed("events", Feed.EVENTS).load(PLAYERS, 1);
        ContenderRun changes = comparisons.fed("changes", Feed.CHANGES).load(PLAYERS, 1);
        ContenderRun described =
            comparisons.fed("changes-schema", Feed.CHANGES_WITH_SCHEMA).load(PLAYERS, 1)) {
      comparisons.updates(direct, events, changes, described);
    }
  }

  /** Each of the old deployment's rounds starts together with a checkpoint. */
  void age() throws Exception {
    try (ContenderRun old = oneStore("aged", BOTH_VIEWS, PLAYERS)) {
      grow(old);
      try (ContenderRun young = oneStore("young", BOTH_VIEWS, PLAYERS)) {
        comparisons.compare(
            length,
            (run, count) ->
                run.equals(old) ? acrossCheckpoint(run, count) : betweenCheckpoints(run, count),
            young,
            old);
      }
    }
  }

  /** Counts all that PostgreSQL does meanwhile, between rounds too: vacuums and checkpoints. */
  private void grow(ContenderRun run) throws Exception {
    long bytes = servers.postgresBytes(run.name());
    long cpuNanos = servers.postgresCpuNanos();
    double seconds = 0;
    for (int done = 0; done < length.age(); done += AGEING_ROUND) {
      seconds += AGEING_ROUND / run.update(AGEING_ROUND).perSecond();
    }
    checkpoint();
    report.put("/ageing/perSecond", length.age() / seconds);
    report.put(
        "/ageing/postgresCpuMicros", (servers.postgresCpuNanos() - cpuNanos) / 1e3 / length.age());
    report.put(
        "/ageing/postgresBytes",
        (servers.postgresBytes(run.name()) - bytes) / (double) length.age());
  }

  private Round acrossCheckpoint(ContenderRun run, int count) throws Exception {
    List<CompletableFuture<?>> checkpoints = new ArrayList<>();
    Round round =
        run.update(count, () -> checkpoints.add(CompletableFuture.runAsync(this::checkpoint)));
    checkpoints.forEach(CompletableFuture::join);
    return round;
  }

  /**
   * The first change to a page after a checkpoint costs more, so those come before the clock
   * starts.
   */
  private static Round betweenCheckpoints(ContenderRun run, int count) throws Exception {
    run.update(count / 4);
    return run.update(count);
  }

  private void checkpoint() {
    servers.jdbi().useHandle(handle -> handle.execute("CHECKPOINT"));
  }

  private ContenderRun oneStore(String name, List<String> topics, int players) throws Exception {
    return comparisons.livefetch(name, new Players(TEAMS), topics).load(players, BULK);
  }
}
