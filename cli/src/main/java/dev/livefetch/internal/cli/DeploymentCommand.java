package dev.livefetch.internal.cli;

import static dev.livefetch.internal.text.Plural.counted;

import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.files.ModelFiles;
import dev.livefetch.internal.kafka.KafkaClients;
import dev.livefetch.internal.kafka.Topics;
import dev.livefetch.internal.maintenance.StateVerifier;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.text.Quoting;
import dev.livefetch.internal.wire.TopicNames;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A command that takes the flags of {@code serve}. */
abstract class DeploymentCommand extends Subcommand {
  @Option(
      names = "--model",
      paramLabel = "FILE",
      required = true,
      description = "The model, in YAML or JSON.")
  Path modelFile;

  @Mixin KafkaOptions kafka;
  @Mixin DatabaseOptions database;
  @Mixin ServiceOptions service;

  Limits limits() {
    return checked(service.limitOptions::limits);
  }

  Deployment deployment() throws IOException {
    service.configureLogs();
    Model model = ModelFiles.loadToDeploy(modelFile, limits(), this::note);
    return new Deployment(checked(() -> database.database(model, limits())));
  }

  Map<String, String> kafkaSettings() {
    return checked(() -> kafka.settings(Environment.of(spec)));
  }

  KafkaClients kafkaClients(Deployment deployment) {
    return new KafkaClients(kafkaSettings(), new TopicNames(deployment.model().name()), limits());
  }

  Topics topics(KafkaClients clients) {
    return new Topics(clients, checked(service::topics), limits());
  }

  /** Prints each difference, and progress while the work is long. */
  StateVerifier.Observer verifierObserver() {
    ProgressLine progress = new ProgressLine(err());
    return new StateVerifier.Observer() {
      @Override
      public void progress(String subject, long rows) {
        progress.show(() -> subject + ": " + counted(rows, "row"));
      }

      @Override
      public void difference(String description) {
        out().println(Quoting.printable(description));
      }
    };
  }
}
