package dev.livefetch.internal.cli;

import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.kafka.KafkaClients;
import dev.livefetch.internal.maintenance.Recovery;
import dev.livefetch.internal.maintenance.SourceRecovery;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "recover",
    description = "Resumes after a restored database, a recreated topic or lost offsets.")
final class RecoverCommand extends DeploymentCommand {
  @Option(names = "--dry-run", description = "Only says what it would do.")
  boolean dryRun;

  @Option(
      names = {"-y", "--yes"},
      description = "Does not ask, even in a terminal.")
  boolean yes;

  @Option(
      names = "--keep-offsets",
      description = "For a mirrored topic that has the same records at the same offsets.")
  boolean keepOffsets;

  @Option(
      names = "--offsets",
      paramLabel = "PARTITION=OFFSET",
      split = ",",
      description = "The next record to apply in each of these partitions.")
  Map<Integer, Long> offsets = new LinkedHashMap<>();

  @Option(
      names = "--source-offsets",
      paramLabel = "SOURCE:PARTITION=OFFSET",
      split = ",",
      description = "The next record that a source reads in each of these partitions of its topic.")
  Map<String, Long> sourceOffsets = new LinkedHashMap<>();

  @Override
  public Integer call() throws IOException {
    Map<String, Map<Integer, Long>> bySource = bySource();
    Deployment deployment = deployment();
    try (KafkaClients clients = kafkaClients(deployment)) {
      Recovery recovery =
          new Recovery(
              deployment,
              topics(clients),
              keepOffsets,
              offsets,
              new SourceRecovery(clients, keepOffsets, bySource));
      List<String> plan = recovery.plan();
      plan.forEach(out()::println);
      if (plan.isEmpty() || dryRun) {
        out().println(plan.isEmpty() ? "Nothing needs recovering." : "Nothing was changed.");
        return 0;
      }
      if (!yes && !confirms("Go on?")) {
        out().println("Nothing was changed.");
        return 1;
      }
      recovery.apply();
      out().println("Recovered. Running processes resume by themselves.");
      return 0;
    }
  }

  private Map<String, Map<Integer, Long>> bySource() {
    Map<String, Map<Integer, Long>> bySource = new LinkedHashMap<>();
    sourceOffsets.forEach(
        (place, offset) -> {
          String[] parts = place.split(":", -1);
          if (parts.length != 2 || !parts[1].matches("\\d{1,9}")) {
            throw usage(
                "--source-offsets takes a source, a partition and an offset, as in goals:0=1200");
          }
          bySource
              .computeIfAbsent(parts[0], name -> new LinkedHashMap<>())
              .put(Integer.valueOf(parts[1]), offset);
        });
    return bySource;
  }
}
