package dev.livefetch.internal.cli;

import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.kafka.KafkaClients;
import dev.livefetch.internal.maintenance.StateVerifier;
import dev.livefetch.internal.maintenance.TopicPruner;
import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "rebuild",
    description = "Makes state and links again from the log. Writers wait meanwhile.")
final class RebuildCommand extends DeploymentCommand {
  @Option(
      names = "--republish",
      description = "Also publishes every object and link again, once the service runs.")
  boolean republish;

  @Option(
      names = "--prune",
      description =
          "Also sends a tombstone for each object and link that only the topics still have.")
  boolean prune;

  @Override
  public Integer call() throws IOException {
    Deployment deployment = deployment();
    long differences =
        new StateVerifier(deployment, verifierObserver()).rebuild(republish, limits());
    out()
        .println(
            differences == 0
                ? "State equals the log already."
                : "Differences mended: " + differences + ". Every view starts a new epoch.");
    if (prune) {
      try (KafkaClients clients = kafkaClients(deployment)) {
        long pruned = TopicPruner.run(deployment, topics(clients));
        out().println("Records that only the topics had: " + pruned + ".");
      }
    }
    return 0;
  }
}
