package dev.livefetch.bench;

import static dev.livefetch.bench.Comparisons.BOTH_VIEWS;
import static dev.livefetch.bench.Comparisons.BULK;
import static dev.livefetch.bench.Comparisons.PLAYERS;
import static dev.livefetch.bench.Comparisons.TEAMS;
import static dev.livefetch.bench.OutputChecker.BY_TEAM;
import static dev.livefetch.bench.OutputChecker.FILLED_CHANGES;
import static dev.livefetch.bench.OutputChecker.OBJECTS;
import static dev.livefetch.bench.OutputChecker.RESULTS;
import static dev.livefetch.bench.OutputChecker.TOP_LISTS;
import static dev.livefetch.bench.OutputChecker.TOP_RANKS;

import dev.livefetch.bench.peers.BatchedOutboxService;
import dev.livefetch.bench.peers.FlinkJob;
import dev.livefetch.bench.peers.FloorPipeline;
import dev.livefetch.bench.peers.OutboxService;
import dev.livefetch.bench.peers.StreamsTopology;
import java.util.List;
import java.util.Map;
import org.HdrHistogram.Histogram;
import org.jdbi.v3.core.statement.PreparedBatch;

/** livefetch against what users would build instead. */
record PeerScenarios(
    Comparisons comparisons, BenchServers servers, RunLength length, Report report) {
  void peers() throws Exception {
    // Unlike programs warm up at unlike speeds, so even a quick run gives them all long enough.
    RunLength longer =
        new RunLength(
            Math.max(2 * length.warmUp(), 2 * PLAYERS), length.round(), length.rounds(), 0, 0);
    try (ContenderRun ours = ours("livefetch");
        ContenderRun floor = floor();
        ContenderRun streams = streams();
        ContenderRun flink = flink()) {
      Map<String, Long> before = ours.storedBytes();
      comparisons.compare(longer, ContenderRun::update, ours, floor, streams, flink);
      int updates = longer.warmUp() + length.rounds() * length.round();
      requireRows("floor.log", PLAYERS + updates);
      ours.storedBytes()
          .forEach(
              (server, bytes) ->
                  report.put(
                      "/bytesPerMutation/" + server,
                      (bytes - before.getOrDefault(server, 0L)) / (double) updates));
      comparisons.limitedViewsOnly(ours, "objects-100k");
    }
  }

  void latency() throws Exception {
    try (ContenderRun ours = ours("steady");
        ContenderRun floor = floor()) {
      ours.update(length.warmUp());
      floor.update(length.warmUp());
      // Small batches take other paths, in the broker too, and those need their own warming up.
      ours.latency(4 * length.latencySeconds(), BY_TEAM);
      floor.latency(4 * length.latencySeconds(), FILLED_CHANGES);
      Histogram served = new Histogram(3);
      Histogram least = new Histogram(3);
      for (int turn = 0; turn < 4; turn++) {
        served.add(ours.latency(length.latencySeconds() / 2, BY_TEAM));
        least.add(floor.latency(length.latencySeconds() / 2, FILLED_CHANGES));
      }
      ours.checkLists();
      report.percentiles("/latencyMillis/livefetch", served);
      report.percentiles("/latencyMillis/floor", least);
    }
  }

  void outboxes() throws Exception {
    outbox(
        "outbox",
        OutboxService.class,
        new RunLength(length.warmUp() / 5, length.round() / 16, length.rounds(), 0, 0));
    outbox("batched", BatchedOutboxService.class, length);
  }

  /** Each runs alone, since its replication slot would read the WAL of the others. */
  private void outbox(String name, Class<?> main, RunLength rounds) throws Exception {
    Players players = new Players(TEAMS);
    players.inserts(PLAYERS, BULK);
    servers
        .jdbi()
        .useHandle(
            handle -> {
              OutboxService.createTables(handle, name);
              PreparedBatch batch =
                  handle.prepareBatch("INSERT INTO " + name + ".player VALUES (?, 1, ?, ?, ?)");
              players
                  .all()
                  .forEach(
                      player -> batch.add(player.id, player.name(), player.team, player.points));
              handle.useTransaction(transaction -> batch.execute());
              handle.execute("ANALYZE " + name + ".player");
            });
    try (ContenderRun outbox = comparisons.peer(name, main, players, List.of(OBJECTS))) {
      comparisons.compare(rounds, ContenderRun::update, outbox);
    }
  }

  private ContenderRun ours(String name) throws Exception {
    return comparisons.livefetch(name, new Players(TEAMS), BOTH_VIEWS).load(PLAYERS, 1);
  }

  private ContenderRun floor() throws Exception {
    return loaded("floor", FloorPipeline.class, FILLED_CHANGES);
  }

  private ContenderRun streams() throws Exception {
    return loaded("streams", StreamsTopology.class, TOP_LISTS);
  }

  /** Flink writes all its state at each checkpoint, with or without input. */
  private ContenderRun flink() throws Exception {
    ContenderRun run = loaded("flink", FlinkJob.class, TOP_RANKS);
    run.contender().pauseWhenIdle();
    run.update(1);
    return run;
  }

  private ContenderRun loaded(String name, Class<?> main, String list) throws Exception {
    return comparisons
        .peer(name, main, new Players(TEAMS), List.of(RESULTS, OBJECTS, list))
        .load(PLAYERS, 1);
  }

  private void requireRows(String table, long expected) {
    long rows =
        servers
            .jdbi()
            .withHandle(
                handle -> handle.select("SELECT count(*) FROM " + table).mapTo(Long.class).one());
    OutputChecker.require(rows == expected, table + " should have " + expected + " rows", rows);
  }
}
