package dev.livefetch.internal.cli;

import dev.livefetch.internal.maintenance.StateVerifier;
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

  @Override
  public Integer call() throws IOException {
    long differences =
        new StateVerifier(deployment(), verifierObserver()).rebuild(republish, limits());
    out()
        .println(
            differences == 0
                ? "State equals the log already."
                : "Differences mended: " + differences + ". Every view starts a new epoch.");
    return 0;
  }
}
