package dev.livefetch.internal.cli;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.deployment.Deployment;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.files.ModelFiles;
import dev.livefetch.internal.files.SampleRecords;
import dev.livefetch.internal.files.TextFiles;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.rule.Rules;
import dev.livefetch.internal.text.Quoting;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "check",
    description = "Validates a model. With --db, prints the migration that it would cause.")
final class CheckCommand extends Subcommand {
  @Parameters(paramLabel = "FILE", description = "The model, in YAML or JSON.")
  Path modelFile;

  @Option(
      names = "--sample",
      paramLabel = "RECORDS",
      description =
          "Prints the mutations that a source makes of these records: JSON Lines, the output of kcat -J, or - for standard input.")
  @Nullable String sample;

  @Option(
      names = "--source",
      paramLabel = "NAME",
      description = "The source for --sample. It can be left out if the model has only one.")
  @Nullable String source;

  @Mixin ConsentOptions consentOptions;

  @Mixin DatabaseOptions database;
  @Mixin LimitOptions limitOptions;

  @Override
  public Integer call() throws IOException {
    Limits limits = checked(limitOptions::limits);
    if (sample != null) {
      return trySample(sample, limits);
    } else if (source != null) {
      throw usage("--source needs --sample, with some of its records");
    }
    Model model =
        database.url == null
            ? ModelFiles.load(modelFile, limits, this::note)
            : ModelFiles.loadToDeploy(modelFile, limits, this::note);
    List<String> misreadings = model.misreadings();
    out()
        .println(
            "The model "
                + quote(model.name())
                + (misreadings.isEmpty() ? " is valid" : " has views that need repair")
                + ". Entities: "
                + model.entities().size()
                + ", requests: "
                + model.requests().size()
                + ", views: "
                + model.views().size()
                + (model.sources().isEmpty() ? "" : ", sources: " + model.sources().size())
                + ".");
    Rules.openVariables(model, limits)
        .forEach(sentence -> out().println(Quoting.printable(sentence)));
    if (database.url == null) {
      return 0;
    }
    Deployment.Plan plan =
        new Deployment(checked(() -> database.database(model, limits)))
            .plan(consentOptions.consent());
    if (plan.revision() > 0) {
      out().println("The database has revision " + plan.revision() + ".");
    }
    out()
        .println(
            plan.steps().isEmpty()
                ? "The database needs no migration."
                : "Starting with it would:");
    plan.steps().forEach(step -> out().println("  " + Quoting.printable(step)));
    misreadings.stream()
        .filter(cause -> !plan.refusals().contains(cause))
        .forEach(cause -> note("Kept, since it is stored: " + cause));
    plan.refusals().forEach(refusal -> note("Refused: " + refusal));
    return plan.refusals().isEmpty() ? 0 : 1;
  }

  /** The output has only mutations, so that it can be piped. */
  private int trySample(String file, Limits limits) throws IOException {
    Model model = ModelFiles.loadToDeploy(modelFile, limits, this::note);
    Set<String> names = model.sources().keySet();
    if (source == null && names.size() != 1) {
      throw usage(
          names.isEmpty()
              ? "the model has no sources"
              : "--sample needs --source, with one of: " + String.join(", ", names));
    }
    SourceSample records =
        new SourceSample(
            this, model, source != null ? source : names.iterator().next(), file, limits);
    try (BufferedReader reader = TextFiles.open(file, /* given= */ null, this::note)) {
      SampleRecords.read(reader, records);
    }
    return records.finish();
  }
}
