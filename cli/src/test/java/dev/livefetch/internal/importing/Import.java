package dev.livefetch.internal.importing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.cli.ImportOptions;
import dev.livefetch.internal.model.ModelReader;
import dev.livefetch.operation.FetchRequest;
import dev.livefetch.operation.Result;
import dev.livefetch.testkit.MemoryService;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import picocli.CommandLine;

/**
 * What an import left in a store in memory, and what it said.
 *
 * @param faults the place and cause of each row that it left out
 */
record Import(List<DataObject> objects, List<String> faults, List<String> notes) {
  /** The flags are those of the command. */
  static Import run(
      MemoryService service,
      String model,
      String entity,
      Path file,
      Map<String, String> renames,
      String... flags) {
    ImportOptions options = new ImportOptions();
    new CommandLine(options).setCaseInsensitiveEnumValuesAllowed(true).parseArgs(flags);
    Columns columns =
        new Columns(
            ModelReader.read("model.yaml", model).entity(entity), /* idColumn= */ null, renames);
    List<String> faults = new ArrayList<>();
    List<String> notes = new ArrayList<>();
    String name = file.getFileName().toString();
    try {
      Sheet sheet = Sheet.open(name, file, options.form(), columns, notes::add);
      Importer importer = new Importer(name, sheet, columns, options.choices(), notes::add);
      importer.study(line -> {});
      importer.convert(
          new Importer.Sink() {
            @Override
            public void mutation(String place, byte[] json, int rows) {
              if (service.send(new String(json, UTF_8))
                  instanceof Result.Failure<?, Rejection> failure) {
                fault(place, failure.error().toString());
              }
            }

            @Override
            public void fault(String place, String cause) {
              faults.add(place + ": " + cause);
            }
          });
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return new Import(
        service.run(FetchRequest.of(entity).all()).orElseThrow(RejectedException::new),
        faults,
        notes);
  }

  List<Object> values(String property) {
    return objects.stream().map(object -> object.get(property)).toList();
  }

  List<String> texts(String property) {
    return values(property).stream().map(String::valueOf).toList();
  }

  List<String> ids() {
    return objects.stream().map(DataObject::id).toList();
  }

  /** Returns this, once it is known to have left out no row. */
  Import whole() {
    assertThat(faults).isEmpty();
    return this;
  }

  String said() {
    return String.join("\n", notes);
  }
}
