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
    OUTBOX,
    SIZE,
    GROUPS,
    FAMILY,
    PARTITIONS,
    CHINOOK,
    FANOUT,
    WINDOWS,
    TREE
  }

  @Option(names = "--quick", description = "Shorter rounds, so that it ends within 10 minutes.")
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

  public static void main(String[] args) {
    System.exit(
        new CommandLine(new Bench()).setCaseInsensitiveEnumValuesAllowed(true).execute(args));
  }

  @Override
  public Integer call() throws Exception {
    Report report = new Report(quick);
    try (BenchServers servers = new BenchServers(profiles)) {
      RunLength length = quick ? RunLength.QUICK : RunLength.FULL;
      Scenarios run = new Scenarios(servers, length, report);
      SocketScenarios sockets = new SocketScenarios(servers, length, report);
      for (Scenario scenario : scenarios) {
        switch (scenario) {
          case PEERS -> run.peers();
          case OUTBOX -> run.outbox();
          case SIZE -> run.size();
          case GROUPS -> run.groups();
          case FAMILY -> run.family();
          case PARTITIONS -> run.partitions();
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
