package dev.livefetch.internal.cli;

import dev.livefetch.internal.maintenance.StateVerifier;
import java.io.IOException;
import picocli.CommandLine.Command;

@Command(
    name = "verify",
    description = "Compares state with the log. Safe beside a running service.")
final class VerifyCommand extends DeploymentCommand {
  @Override
  public Integer call() throws IOException {
    long differences = new StateVerifier(deployment(), verifierObserver()).verify();
    out()
        .println(
            differences == 0
                ? "State equals the log."
                : "Differences: "
                    + differences
                    + ". \"livefetch rebuild\" makes state again from the log.");
    return differences == 0 ? 0 : 1;
  }
}
