package dev.livefetch.internal.cli;

import dev.livefetch.internal.app.Service;
import dev.livefetch.internal.deployment.Deployment;
import java.io.IOException;
import java.io.PrintWriter;
import java.time.Duration;
import java.util.Map;
import picocli.CommandLine.Command;

@Command(name = "serve", description = "Runs the service against your own Kafka and PostgreSQL.")
final class ServeCommand extends DeploymentCommand {
  @Override
  public Integer call() throws IOException, InterruptedException {
    Deployment deployment = deployment();
    Map<String, String> kafkaSettings = kafkaSettings();
    // Until the service has started, a signal simply ends the process: a migration is one
    // transaction.
    try (Service running =
            new Service(
                checked(
                    () ->
                        service.settings(
                            deployment.model(), kafkaSettings, deployment.database())));
        Lifetime lifetime = new Lifetime()) {
      announce(running, lifetime, out());
      lifetime.awaitSignal();
    }
    return 0;
  }

  /** Says where the service is, and then when it is ready. Returns early on a signal. */
  static void announce(Service service, Lifetime lifetime, PrintWriter out)
      throws InterruptedException {
    out.println("Console:    http://localhost:" + service.port());
    if (awaitReady(service, lifetime)) {
      out.println("Ready. Ctrl-C stops it.");
    }
  }

  /** Returns false on a signal. */
  static boolean awaitReady(Service service, Lifetime lifetime) throws InterruptedException {
    while (lifetime.goesOnAfter(Duration.ZERO)) {
      if (service.awaitReady(Duration.ofMillis(200)).isEmpty()) {
        return true;
      }
    }
    return false;
  }
}
