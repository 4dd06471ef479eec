package dev.livefetch.internal.cli;

import dev.livefetch.internal.app.Service;
import dev.livefetch.internal.app.Settings;
import dev.livefetch.internal.files.ModelFiles;
import dev.livefetch.internal.model.Model;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "dev", description = "Runs the service with an embedded Kafka and PostgreSQL.")
final class DevCommand extends Subcommand {
  @Option(
      names = "--model",
      paramLabel = "FILE",
      required = true,
      description = "The model, in YAML or JSON.")
  Path modelFile;

  @Mixin BackendOptions backends;
  @Mixin ServiceOptions service;

  @Override
  public Integer call() throws IOException, InterruptedException {
    Model model =
        ModelFiles.loadToDeploy(modelFile, checked(service.limitOptions::limits), this::note);
    Settings settings = checked(() -> backends.settings(model, service));
    try (Lifetime lifetime = new Lifetime();
        Closeable servers = backends.start(BackendOptions.DEFAULT_DATA, err());
        Service running = new Service(settings)) {
      backends.describe(out());
      ServeCommand.announce(running, lifetime, out());
      lifetime.awaitSignal();
    }
    return 0;
  }
}
