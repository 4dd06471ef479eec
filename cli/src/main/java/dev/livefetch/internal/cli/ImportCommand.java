package dev.livefetch.internal.cli;

import dev.livefetch.internal.files.TextFiles;
import dev.livefetch.internal.importing.Choices;
import dev.livefetch.internal.importing.Columns;
import dev.livefetch.internal.importing.Importer;
import dev.livefetch.internal.importing.Sheet;
import dev.livefetch.internal.remote.Routes;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "import",
    description = {
      "Upserts the rows of a CSV, TSV, .xlsx, JSON or JSON Lines file.",
      "Running it again is safe. What it must guess, it says, and it names the flag."
    })
final class ImportCommand extends StoreCommand {
  @Parameters(paramLabel = "FILE", description = "The file, or - for standard input.")
  String file;

  @Option(
      names = "--entity",
      paramLabel = "ENTITY",
      required = true,
      description = "What each row is.")
  String entity;

  @Option(
      names = "--id",
      paramLabel = "COLUMN",
      description = "The column of ids. Default: one named id, or else the row's number.")
  @Nullable String idColumn;

  @Option(
      names = "--column",
      paramLabel = "HEADER=PROPERTY",
      description = "For a header that is not the property's name.")
  Map<String, String> renames = new LinkedHashMap<>();

  @Mixin ImportOptions options;

  @Override
  public Integer call() throws IOException {
    Sheet.Form form = checked(options::form);
    Choices choices = checked(options::choices);
    Routes routes = routes();
    Columns columns = new Columns(deployedModel(routes).entity(entity), idColumn, renames);
    // The file is read more than once, which a pipe does not allow.
    Path copy = TextFiles.isPipe(file) ? Files.createTempFile("livefetch", ".import") : null;
    try {
      if (copy != null) {
        try (InputStream input = TextFiles.pipe(file);
            OutputStream output = Files.newOutputStream(copy)) {
          input.transferTo(output);
        }
      }
      Sheet sheet =
          Sheet.open(file, copy == null ? Path.of(file) : copy, form, columns, this::note);
      return upload(new Importer(file, sheet, columns, choices, this::note), routes);
    } finally {
      if (copy != null) {
        Files.delete(copy);
      }
    }
  }

  private int upload(Importer importer, Routes routes) throws IOException {
    ProgressLine progress = new ProgressLine(err());
    importer.study(line -> progress.show(() -> "reading line " + line));
    Upload upload = new Upload(routes, err(), result -> {});
    importer.convert(
        new Importer.Sink() {
          @Override
          public void mutation(String place, byte[] json, int rows) {
            upload.add(place, json, rows);
          }

          @Override
          public void fault(String place, String cause) {
            upload.refuse(place, cause);
          }
        });
    return upload.finish();
  }
}
