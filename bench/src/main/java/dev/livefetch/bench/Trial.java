package dev.livefetch.bench;

import static java.util.Objects.requireNonNull;

import dev.livefetch.bench.Players.Write;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import org.HdrHistogram.Histogram;

/** One contender at work on players. All of its output is checked. */
final class Trial implements AutoCloseable {
  private static final int CHUNK = 100_000;
  private static final int LEAD_IN = 1000;

  private final Lab lab;
  private final String name;
  private final Players players;
  private final Track track;
  private final Judge judge;
  private List<String> liveTopics;
  private Contender contender;

  Trial(
      Lab lab,
      String name,
      Players players,
      List<String> outputs,
      int partitions,
      Callable<Contender> start)
      throws Exception {
    this.lab = lab;
    this.name = name;
    this.players = players;
    this.judge = new Judge(players);
    this.liveTopics = outputs;
    this.track = new Track(lab, name, outputs, partitions);
    this.contender = start.call();
  }

  String name() {
    return name;
  }

  Contender contender() {
    return contender;
  }

  Trial load(int count, int perMutation) throws Exception {
    for (int left = count; left > 0; left -= CHUNK) {
      race(players.inserts(Math.min(CHUNK, left), perMutation));
    }
    return this;
  }

  Round update(int count) throws Exception {
    return race(players.updates(count));
  }

  /** In microseconds, from each mutation's scheduled send to its record on the topic. */
  Histogram latency(int seconds, String topic) throws Exception {
    List<Write> writes = players.updates(LEAD_IN + seconds * 1000);
    long started = track.trickle(inputs(writes), contender);
    Map<String, List<Track.Output>> outputs = track.take();
    judge.checkRound(writes, outputs);
    Histogram micros = new Histogram(3);
    for (int i = LEAD_IN; i < writes.size(); i++) {
      Track.Output output = requireNonNull(outputs.get(topic)).get(i);
      Judge.require(
          Judge.parse(output.value()).get("mutation").asText().equals(writes.get(i).mutation()),
          "a change set out of order",
          i);
      micros.recordValue((output.arrivedNanos() - started) / 1000 - i * 1000L);
    }
    return micros;
  }

  /** Returns the seconds from the new process's launch to the output of one mutation. */
  double restart(List<String> remainingTopics, Callable<Contender> start) throws Exception {
    checkLists();
    contender.close();
    liveTopics = remainingTopics;
    long started = System.nanoTime();
    contender = start.call();
    update(1);
    return (System.nanoTime() - started) / 1e9;
  }

  void checkLists() {
    judge.checkLists(liveTopics);
  }

  Map<String, Long> storedBytes() throws Exception {
    return Map.of(
        "postgres", lab.postgresBytes(name), "kafka", lab.kafkaBytes(track.outputTopics()));
  }

  @Override
  public void close() throws ExecutionException, InterruptedException {
    try (track) {
      contender.close();
    }
  }

  private Round race(List<Write> writes) throws Exception {
    Round round = track.race(inputs(writes), contender);
    judge.checkRound(writes, track.take());
    return round;
  }

  private static List<Track.Input> inputs(List<Write> writes) {
    return writes.stream().map(Write::input).distinct().toList();
  }
}
