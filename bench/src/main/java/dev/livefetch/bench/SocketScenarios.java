package dev.livefetch.bench;

import static dev.livefetch.bench.OutputChecker.RESULTS;
import static dev.livefetch.bench.OutputChecker.require;
import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import dev.livefetch.bench.peers.BareBroadcast;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableSet;
import java.util.TreeSet;
import java.util.function.IntFunction;
import org.HdrHistogram.Histogram;

/** Thousands of sockets on one process: all on one list, and each on a window of its own. */
record SocketScenarios(BenchServers servers, RunLength length, Report report) {
  private static final int SOCKETS = 5000;
  private static final int WITNESS_EVERY = 50;
  private static final int BROADCAST_CHANGES = 2000;
  private static final int LIST_ROWS = 100;
  private static final int PLAYERS = 200_000;
  private static final int BULK = 200;
  private static final int NEIGHBOURS = 5;
  private static final int LEAD_IN = 1000;
  private static final String FOLLOW =
      "{\"type\":\"follow\",\"id\":1,\"view\":\"ranking\",\"store\":\"s0\"";
  private static final String MODEL =
      """
      entities:
        Player:
          attributes: {name: string, team: string, points: integer}
      views:
        ranking: {entity: Player, sort: [-points]}
      """;

  /** Every mutation changes the list. The peer then sends the very frames that the service did. */
  void fanOut() throws Exception {
    Players players = new Players(1);
    int port = servers.freePort();
    int barePort = servers.freePort();
    Path folder = Files.createDirectories(servers.file("broadcast"));
    Files.writeString(folder.resolve("port"), Integer.toString(barePort));
    try (ContenderRun run = start("fan-out", players, port).load(LIST_ROWS, LIST_ROWS);
        Contender peer = Contender.peer(servers, "broadcast", BareBroadcast.class);
        Followers ours = new Followers(port, SOCKETS, SOCKETS);
        Followers bare = new Followers(barePort, SOCKETS, SOCKETS)) {
      long seq = 1;
      ours.sendFromEach(i -> FOLLOW + "}");
      ours.awaitMark(seq);
      Follower witness = ours.all().get(0);
      RebuiltLists list = rebuild(witness, new RebuiltLists(false));
      List<Round> served = new ArrayList<>();
      List<Round> broadcast = new ArrayList<>();
      int warmUp = length.rounds() / 2;
      for (int round = 1; round <= warmUp + length.rounds(); round++) {
        seq += BROADCAST_CHANGES;
        long started = run.update(BROADCAST_CHANGES).startedNanos();
        served.add(roundOf(started, ours.awaitMark(seq)));
        Path frames = Files.write(folder.resolve("frames"), witness.takeFrames());
        rebuild(witness, list);
        started = System.nanoTime();
        bare.all().get(0).send(frames.toString());
        broadcast.add(roundOf(started, bare.awaitMark(seq)));
      }
      long expected = (seq - 1) * SOCKETS;
      require(ours.changes() == expected, "change sets are missing", ours.changes());
      require(bare.changes() == expected, "frames are missing", peer.log());
      require(list.ids().equals(Map.of("s0", players.rankedIds())), "a wrong list", list.ids());
      report.throughput("fan-out-messages", served.subList(warmUp, served.size()));
      report.throughput("broadcast-messages", broadcast.subList(warmUp, broadcast.size()));
    }
  }

  /** Each socket follows another player's rank and neighbours, while scores change at random. */
  void windows() throws Exception {
    Players players = new Players(1);
    int port = servers.freePort();
    try (ContenderRun run = start("windows", players, port).load(PLAYERS, BULK);
        Followers followers = new Followers(port, SOCKETS, WITNESS_EVERY)) {
      IntFunction<String> anchor = i -> players.all().get(i).id;
      followers.sendFromEach(
          i ->
              FOLLOW
                  + ",\"window\":{\"around\":\"%s\",\"before\":%d,\"after\":%<d}}"
                      .formatted(anchor.apply(i), NEIGHBOURS));
      long seq = PLAYERS / BULK;
      followers.awaitMark(seq);
      List<Round> rounds = new ArrayList<>();
      for (int round = 0; round <= length.rounds(); round++) {
        long started = run.update(length.round()).startedNanos();
        seq += length.round();
        rounds.add(
            new Round(
                length.round() * 1e9 / (settle(followers, seq) - started), started, Map.of()));
      }
      report.throughput("windows-mutations", rounds.subList(1, rounds.size()));
      seq = steady(run, followers, seq, length.latencySeconds() * 2 / 3).lastSeq();
      Steady steady = steady(run, followers, seq, length.latencySeconds());
      report.put("/perSecond/windows-messages", steady.messagesPerSecond());
      report.percentiles("/latencyMillis/windows", steady.micros());
      checkWindows(followers, players.rankedIds(), anchor);
    }
  }

  private record Steady(long lastSeq, double messagesPerSecond, Histogram micros) {}

  /** Times each mutation from its scheduled send to each witness's mark for its round. */
  private Steady steady(ContenderRun run, Followers followers, long seq, int seconds)
      throws Exception {
    List<Follower> witnesses = followers.all().stream().filter(one -> one.witness).toList();
    witnesses.forEach(Follower::takeMarks);
    int count = LEAD_IN + 1000 * seconds;
    long changes = followers.changes();
    long started = run.updateSteadily(count);
    long ended = settle(followers, seq + count);
    List<Follower.Mark> marks =
        witnesses.stream().flatMap(one -> one.takeMarks().stream()).toList();
    NavigableSet<Long> rounds = new TreeSet<>(List.of(seq - 1, seq));
    marks.forEach(mark -> rounds.add(mark.seq()));
    Histogram micros = new Histogram(3);
    for (Follower.Mark mark : marks) {
      long first = Math.max(LEAD_IN, requireNonNull(rounds.lower(mark.seq())) - seq);
      for (long index = first; index < mark.seq() - seq; index++) {
        micros.recordValue((mark.arrivedNanos() - started) / 1000 - index * 1000);
      }
    }
    return new Steady(
        seq + count, (followers.changes() - changes) * 1e9 / (ended - started), micros);
  }

  /** A window that the last mutations left alone gets no mark unless it asks. */
  private static long settle(Followers followers, long seq) throws Exception {
    followers.sendFromEach(i -> "{\"type\":\"await\",\"store\":\"s0\",\"seq\":" + seq + "}");
    return followers.awaitMark(seq);
  }

  private static void checkWindows(
      Followers followers, List<String> ranking, IntFunction<String> anchor) {
    require(followers.snapshots() == SOCKETS, "windows started over", followers.snapshots());
    for (int i = 0; i < SOCKETS; i += WITNESS_EVERY) {
      int place = ranking.indexOf(anchor.apply(i));
      List<String> expected =
          ranking.subList(
              Math.max(0, place - NEIGHBOURS), Math.min(ranking.size(), place + NEIGHBOURS + 1));
      RebuiltLists window = rebuild(followers.all().get(i), new RebuiltLists(false));
      require(window.ids().equals(Map.of("s0", expected)), "a wrong window", window.ids());
      require(window.anchor() == place, "a wrong rank", window.anchor());
    }
  }

  private static RebuiltLists rebuild(Follower witness, RebuiltLists list) {
    for (JsonNode message : witness.takeMessages()) {
      if (message.get("type").asText().equals("snapshot")) {
        list.load(message);
      } else if (message.get("type").asText().equals("changes")) {
        list.apply(message);
      }
    }
    return list;
  }

  private static Round roundOf(long startedNanos, long endedNanos) {
    double perSecond = 1e9 * BROADCAST_CHANGES * SOCKETS / (endedNanos - startedNanos);
    return new Round(perSecond, startedNanos, Map.of());
  }

  private ContenderRun start(String name, Players players, int port) throws Exception {
    return new ContenderRun(
        servers,
        name,
        players,
        Feed.MUTATIONS,
        List.of(RESULTS),
        () -> Contender.livefetch(servers, name, MODEL, Contender.HEAP_MEGABYTES, port));
  }
}
