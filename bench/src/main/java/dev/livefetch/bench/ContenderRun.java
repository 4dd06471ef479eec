package dev.livefetch.bench;

import static java.util.Objects.requireNonNull;

import dev.livefetch.bench.Players.Write;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.HdrHistogram.Histogram;

/** One contender at work on players. All of its output is checked. */
final class ContenderRun implements AutoCloseable {
  private static final int CHUNK = 100_000;
  private static final int LEAD_IN = 1000;

  private final BenchServers servers;
  private final String name;
  private final Players players;
  private final Feed feed;
  private final ContenderTopics topics;
  private final OutputChecker checker;
  private List<String> liveTopics;
  private Contender contender;

  ContenderRun(
      BenchServers servers,
      String name,
      Players players,
      Feed feed,
      List<String> outputs,
      Callable<Contender> start)
      throws Exception {
    this.servers = servers;
    this.name = name;
    this.players = players;
    this.checker = new OutputChecker(players);
    this.liveTopics = outputs;
    this.feed = feed;
    this.topics = new ContenderTopics(servers, name, feed, outputs, players.partitions());
    this.contender = start.call();
  }

  String name() {
    return name;
  }

  Contender contender() {
    return contender;
  }

  ContenderRun load(int count, int perMutation) throws Exception {
    for (int left = count; left > 0; left -= CHUNK) {
      timeBacklog(players.inserts(Math.min(CHUNK, left), perMutation));
    }
    return this;
  }

  Round update(int count) throws Exception {
    return timeBacklog(players.updates(count));
  }

  /** Runs {@code atStart} as the clock starts. */
  Round update(int count, Runnable atStart) throws Exception {
    return timeBacklog(players.updates(count), atStart);
  }

  Round insert(int count) throws Exception {
    return timeBacklog(players.inserts(count, 1));
  }

  Players players() {
    return players;
  }

  /** Checks the output of mutations that were sent in another way. */
  void check(List<Write> writes) throws Exception {
    topics.read(writes.size(), contender);
    checker.checkRound(writes, topics.take());
  }

  /** Sends one each millisecond, and returns when the first was due. */
  long updateSteadily(int count) throws Exception {
    List<Write> writes = players.updates(count);
    long started = topics.sendAtFixedRate(inputs(writes), contender);
    checker.checkRound(writes, topics.take());
    return started;
  }

  /** In microseconds, from each mutation's scheduled send to its record on the topic. */
  Histogram latency(int seconds, String topic) throws Exception {
    List<Write> writes = players.updates(LEAD_IN + seconds * 1000);
    long started = topics.sendAtFixedRate(inputs(writes), contender);
    Map<String, List<ContenderTopics.Output>> outputs = topics.take();
    checker.checkRound(writes, outputs);
    Histogram micros = new Histogram(3);
    for (int i = LEAD_IN; i < writes.size(); i++) {
      ContenderTopics.Output output = requireNonNull(outputs.get(topic)).get(i);
      OutputChecker.require(
          OutputChecker.parse(output.value())
              .get("mutation")
              .asText()
              .equals(writes.get(i).mutation()),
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
    checker.checkLists(liveTopics);
  }

  Map<String, Long> storedBytes() throws Exception {
    return Map.of(
        "postgres",
        servers.postgresBytes(name),
        "kafka",
        servers.kafkaBytes(topics.outputTopics()));
  }

  @Override
  public void close() throws ExecutionException, InterruptedException {
    try (topics) {
      contender.close();
    }
  }

  private Round timeBacklog(List<Write> writes) throws Exception {
    return timeBacklog(writes, () -> {});
  }

  private List<Write> asRecords(List<Write> writes) throws Exception {
    IntFunction<String> ids = topics.nextSourceIds();
    return IntStream.range(0, writes.size())
        .mapToObj(n -> feed.asRecord(writes.get(n), ids.apply(n)))
        .toList();
  }

  private Round timeBacklog(List<Write> given, Runnable atStart) throws Exception {
    List<Write> writes = feed == Feed.MUTATIONS ? given : asRecords(given);
    Round round = contender.awake(() -> topics.timeBacklog(inputs(writes), contender, atStart));
    checker.checkRound(writes, topics.take());
    return round;
  }

  /** Several writes can share a mutation. */
  private static List<ContenderTopics.Input> inputs(List<Write> writes) {
    Set<String> seen = new HashSet<>();
    return writes.stream().filter(write -> seen.add(write.mutation())).map(Write::input).toList();
  }
}
