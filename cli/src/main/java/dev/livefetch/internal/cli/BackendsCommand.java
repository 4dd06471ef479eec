package dev.livefetch.internal.cli;

import java.io.Closeable;
import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(name = "backends", description = "Runs only the embedded Kafka and PostgreSQL.")
final class BackendsCommand extends Subcommand {
  @Mixin BackendOptions backends;

  @Override
  public Integer call() throws IOException, InterruptedException {
    try (Lifetime lifetime = new Lifetime();
        Closeable running = backends.start(BackendOptions.DEFAULT_DATA, err())) {
      backends.describe(out());
      out().println("Ready. Ctrl-C stops it.");
      lifetime.awaitSignal();
    }
    return 0;
  }
}
