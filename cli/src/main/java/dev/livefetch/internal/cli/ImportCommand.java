package dev.livefetch.internal.cli;

import dev.livefetch.internal.importing.Columns;
import dev.livefetch.internal.importing.DateSpelling;
import dev.livefetch.internal.importing.Importer;
import dev.livefetch.internal.importing.NumberSpelling;
import dev.livefetch.internal.importing.Sheet;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.remote.Routes;
import dev.livefetch.internal.text.Quoting;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "import",
    description =
        "Upserts the rows of a CSV, TSV, JSON or JSON Lines file. Running it again is safe.")
final class ImportCommand extends StoreCommand {
  @Parameters(paramLabel = "FILE", description = "Or - for standard input.")
  String file;

  @Option(names = "--entity", paramLabel = "ENTITY", required = true)
  String entity;

  @Option(
      names = "--id",
      paramLabel = "COLUMN",
      description = "Default: a column named id, or else the row's number.")
  @Nullable String idColumn;

  @Option(
      names = "--id-prefix",
      paramLabel = "TEXT",
      description = "Put before each id, to keep two files' rows apart.")
  String idPrefix = "";

  @Option(
      names = "--column",
      paramLabel = "HEADER=PROPERTY",
      description = "For a header that is not the property's name.")
  Map<String, String> renames = new LinkedHashMap<>();

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      description = "Needed only where the file does not show it.")
  @Nullable Charset encoding;

  @Option(
      names = "--delimiter",
      paramLabel = "CHARACTER",
      description = "Default: the one that gives the best header.")
  @Nullable String delimiter;

  @Option(
      names = "--decimal-mark",
      paramLabel = "point|comma",
      description = "Settles numbers such as 1,234.")
  NumberSpelling.@Nullable Mark decimalMark;

  @Option(
      names = "--date-order",
      paramLabel = "dmy|mdy",
      description = "Settles dates such as 03/04/2024.")
  DateSpelling.@Nullable Order dateOrder;

  @Option(
      names = "--nil",
      paramLabel = "TEXT",
      description = "A spelling of nil, in place of NA, N/A, null and the like.")
  List<String> nils = new ArrayList<>();

  @Override
  public Integer call() throws IOException {
    String separator = delimiter == null ? null : delimiter.replaceFirst("^(\\\\t|tab)$", "\t");
    if (separator != null && !separator.matches("[^\"\r\n]")) {
      throw usage("--delimiter must be one character, or \"tab\"");
    }
    Routes routes = routes();
    Entity target = deployedModel(routes).entity(entity);
    Columns columns = new Columns(target, idColumn, renames);
    // The file is read twice, which a pipe does not allow.
    Path copy =
        file.equals("-")
                || (Files.exists(Path.of(file))
                    && !Files.isRegularFile(Path.of(file))
                    && !Files.isDirectory(Path.of(file)))
            ? Files.createTempFile("livefetch", ".import")
            : null;
    try {
      if (copy != null) {
        try (InputStream input = file.equals("-") ? System.in : new FileInputStream(file);
            OutputStream output = Files.newOutputStream(copy)) {
          input.transferTo(output);
        }
      }
      Sheet sheet = Sheet.open(copy == null ? file : copy.toString(), encoding, separator, columns);
      Importer importer =
          new Importer(
              file, sheet, columns, new Importer.Choices(idPrefix, decimalMark, dateOrder, nils));
      ProgressLine progress = new ProgressLine(err());
      importer
          .study(line -> progress.show(() -> "reading line " + line))
          .forEach(note -> err().println(Quoting.printable(note)));
      Upload upload = new Upload(routes, err(), result -> {});
      importer.convert(upload::add, upload::refuse);
      return upload.finish();
    } finally {
      if (copy != null) {
        Files.delete(copy);
      }
    }
  }
}
