package dev.livefetch.bench;

import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "bench/run", mixinStandardHelpOptions = true)
public final class Bench implements Callable<Integer> {
  enum Scenario {
    PEERS,
    LATENCY,
    OUTBOX,
    AGE,
    STORES,
    INPUTS,
    SOURCES,
    REQUESTS,
    SIZE,
    GROUPS,
    FAMILY,
    PARTITIONS,
    CHINOOK,
    FANOUT,
    WINDOWS,
    TREE
  }

  @Option(
      names = "--quick",
      description = "Shorter rounds, with too little warm-up for steady figures.")
  boolean quick;

  @Option(names = "--json", paramLabel = "FILE", description = "Where to write the figures.")
  @Nullable Path json;

  @Option(names = "--only", split = ",", description = "Some of: ${COMPLETION-CANDIDATES}.")
  List<Scenario> scenarios = List.of(Scenario.values());

  @Option(
      names = "--profile",
      paramLabel = "DIR",
      description =
          "Keeps each contender's JFR recording there, and PostgreSQL's costliest statements.")
  @Nullable Path profiles;

  @Option(
      names = "--checkout",
      paramLabel = "DIR",
      description = "Measures the livefetch of another checkout, which has been built.")
  Path checkout = Path.of(System.getProperty("livefetch.root"));

  public static void main(String[] arguments) {
    System.exit(
        new CommandLine(new Bench()).setCaseInsensitiveEnumValuesAllowed(true).execute(arguments));
  }

  @Override
  public Integer call() throws Exception {
    Report report = new Report(quick);
    try (BenchServers servers = new BenchServers(checkout, profiles)) {
      RunLength length = quick ? RunLength.QUICK : RunLength.FULL;
      Comparisons comparisons = new Comparisons(servers, length, report);
      PeerScenarios peers = new PeerScenarios(comparisons, servers, length, report);
      ScaleScenarios scale = new ScaleScenarios(comparisons, servers, length, report);
      SocketScenarios sockets = new SocketScenarios(servers, length, report);
      for (Scenario scenario : scenarios) {
        switch (scenario) {
          case PEERS -> peers.peers();
          case LATENCY -> peers.latency();
          case OUTBOX -> peers.outboxes();
          case AGE -> scale.age();
          case STORES -> scale.stores();
          case INPUTS -> scale.inputs();
          case SOURCES -> scale.sources();
          case REQUESTS -> new RequestScenarios(comparisons).measure();
          case SIZE -> scale.size();
          case GROUPS -> scale.groups();
          case FAMILY -> scale.family();
          case PARTITIONS -> scale.partitions();

          case CHINOOK -> Chinook.measure(servers, length, report);
          case FANOUT -> sockets.fanOut();
          case WINDOWS -> sockets.windows();
          case TREE -> RankTreeBenchmark.measure(quick, report);
        }
      }
    }
    report.finish(json);
    return 0;
  }
}
