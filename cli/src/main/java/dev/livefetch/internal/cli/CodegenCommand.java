package dev.livefetch.internal.cli;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.codegen.GeneratedFiles;
import dev.livefetch.internal.codegen.RecordSources;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.files.ModelFiles;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "codegen",
    description = "Writes a typed Java record for each entity, and for views' rows.")
final class CodegenCommand extends Subcommand {
  @Option(
      names = "--model",
      paramLabel = "FILE",
      required = true,
      description = "The model, in YAML or JSON.")
  Path modelFile;

  @Option(
      names = "--package",
      paramLabel = "NAME",
      required = true,
      description = "The Java package, such as com.example.shop.")
  String packageName;

  @Option(
      names = "--out",
      paramLabel = "DIR",
      required = true,
      description = "A source root, such as src/main/java.")
  Path sourceRoot;

  @Override
  public Integer call() throws IOException {
    if (!javax.lang.model.SourceVersion.isName(packageName)) {
      throw usage("--package must be a Java package name, got " + quote(packageName));
    }
    Path folder = sourceRoot.resolve(packageName.replace('.', '/'));
    Map<String, String> sources =
        new RecordSources(
                ModelFiles.loadToDeploy(modelFile, Limits.WIDEST, this::note), packageName)
            .all();
    GeneratedFiles.replace(folder, sources);
    out().println("Wrote " + String.join(", ", sources.keySet()) + " in " + folder);
    return 0;
  }
}
