package dev.livefetch.internal.cli;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.codegen.GeneratedFiles;
import dev.livefetch.internal.codegen.RecordSources;
import dev.livefetch.internal.codegen.TypeScriptSource;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.files.ModelFiles;
import dev.livefetch.internal.model.Model;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "codegen",
    description = "Writes Java records or TypeScript types for the entities and the views' rows.")
final class CodegenCommand extends Subcommand {
  enum Language {
    JAVA,
    TYPESCRIPT
  }

  @Option(names = "--language", paramLabel = "java|typescript", description = "Default: java.")
  Language language = Language.JAVA;

  @Option(
      names = "--model",
      paramLabel = "FILE",
      required = true,
      description = "The model, in YAML or JSON.")
  Path modelFile;

  @Option(
      names = "--package",
      paramLabel = "NAME",
      description = "For Java, the package, such as com.example.shop.")
  @Nullable String packageName;

  @Option(
      names = "--out",
      paramLabel = "DIR",
      required = true,
      description = "A source root, such as src/main/java or src.")
  Path sourceRoot;

  @Override
  public Integer call() throws IOException {
    if (language == Language.TYPESCRIPT) {
      Model model = model();
      String name = model.name() + ".ts";
      GeneratedFiles.replace(sourceRoot, name, new TypeScriptSource(model).text());
      out().println("Wrote " + name + " in " + sourceRoot);
      return 0;
    }
    if (packageName == null) {
      throw usage("Java needs --package, such as com.example.shop");
    } else if (!javax.lang.model.SourceVersion.isName(packageName)) {
      throw usage("--package must be a Java package name, got " + quote(packageName));
    }
    Path folder = sourceRoot.resolve(packageName.replace('.', '/'));
    Map<String, String> sources = new RecordSources(model(), packageName).all();
    GeneratedFiles.replace(folder, sources);
    out().println("Wrote " + String.join(", ", sources.keySet()) + " in " + folder);
    return 0;
  }

  private Model model() throws IOException {
    return ModelFiles.loadToDeploy(modelFile, Limits.WIDEST, this::note);
  }
}
