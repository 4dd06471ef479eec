package dev.livefetch.internal.cli;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.app.Settings;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.files.ModelFiles;
import dev.livefetch.internal.files.SavedFile;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.ModelException;
import dev.livefetch.internal.writer.ModelLoader;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
    name = "dev",
    description = {
      "Runs the service with an embedded Kafka and PostgreSQL.",
      "Saving the model's file applies it."
    })
final class DevCommand extends Subcommand {
  private static final Duration LOOK_INTERVAL = Duration.ofMillis(250);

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
    SavedFile file = new SavedFile(modelFile);
    Model model = load();
    if (!Files.exists(requireNonNullElse(backends.data, BackendOptions.DEFAULT_DATA))) {
      ModelLoader.refuseMisreadings(model);
    }
    Settings settings = checked(() -> backends.settings(model, service));
    backends.createsTopics = !model.sources().isEmpty();
    try (Lifetime lifetime = new Lifetime();
        Closeable servers = backends.start(BackendOptions.DEFAULT_DATA, err());
        ReplaceableService running = new ReplaceableService(settings)) {
      backends.describe(out());
      out().println("Model:      " + modelFile + ", applied whenever you save it");
      if (service.pages != null) {
        out().println("Pages:      http://localhost:" + running.current().port() + "/app/");
      }
      ServeCommand.announce(running.current(), lifetime, out());
      while (lifetime.goesOnAfter(LOOK_INTERVAL)) {
        if (file.hasChanged()) {
          apply(running, lifetime);
        }
      }
    }
    return 0;
  }

  private Model load() throws IOException {
    return ModelFiles.loadToDeploy(modelFile, checked(service.limitOptions::limits), this::note);
  }

  private void apply(ReplaceableService running, Lifetime lifetime) throws InterruptedException {
    String name = running.modelName();
    List<String> faults;
    try {
      Model model = load();
      faults = running.replace(backends.settingsFor(model, service));
      if (faults.isEmpty() && !model.sources().isEmpty() && !backends.createsTopics) {
        note(
            "Start dev again, and its Kafka will create a source's topic when you first produce to it.");
      }
    } catch (ModelException | IOException e) {
      faults = Main.describe(e, err()).lines().toList();
    } catch (IllegalArgumentException unfitFlags) {
      faults = List.of(SetupException.causeOf(unfitFlags));
    }
    faults.forEach(this::note);
    if (!faults.isEmpty()) {
      note(modelFile + " was not applied. The running model stays.");
    } else if (ServeCommand.awaitReady(running.current(), lifetime)) {
      if (!running.modelName().equals(name)) {
        note(
            "The model is now named "
                + quote(running.modelName())
                + ", and each name has its own data. That of "
                + quote(name)
                + " is kept.");
      }
      out().println("Applied " + modelFile + ". Ready.");
    }
  }
}
