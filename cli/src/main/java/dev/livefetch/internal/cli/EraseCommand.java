package dev.livefetch.internal.cli;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.json.JsonOutput;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "erase",
    description =
        "Deletes objects with all that belongs to them, and forgets their values for good.")
final class EraseCommand extends StoreCommand {
  @Parameters(index = "0", paramLabel = "ENTITY", description = "The objects' entity.")
  String entity;

  @Parameters(
      index = "1..*",
      arity = "1..*",
      paramLabel = "ID",
      description = "Their ids. Each is erased alone, and may have been deleted earlier.")
  List<String> ids = new ArrayList<>();

  @Option(
      names = {"-y", "--yes"},
      description = "Does not ask, even in a terminal.")
  boolean yes;

  @Override
  public Integer call() {
    if (!yes
        && !confirms(
            "Erase " + entity + " " + String.join(", ", ids) + "? This cannot be undone.")) {
      out().println("Nothing was changed.");
      return 1;
    }
    Upload upload = new Upload(routes(), err(), result -> printJson(result.all()));
    for (String id : ids) {
      upload.add(
          entity + " " + quote(id),
          JsonOutput.bytes(Map.of("op", "erase", "entity", entity, "id", id)));
    }
    return upload.finish();
  }
}
