package dev.livefetch.internal.cli;

import static java.util.stream.Collectors.joining;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.remote.Routes;
import dev.livefetch.internal.text.Quoting;
import dev.livefetch.internal.wire.Fields;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(name = "history", description = "Prints an object's changes, oldest first.")
final class HistoryCommand extends StoreCommand {
  @Parameters(index = "0", paramLabel = "ENTITY", description = "The object's entity.")
  String entity;

  @Parameters(index = "1", paramLabel = "ID", description = "Its id. It may have been deleted.")
  String id;

  @Option(names = "--json", description = "Prints JSON Lines.")
  boolean json;

  @Override
  public Integer call() {
    String path = "/v1/objects/" + Routes.segment(entity) + "/" + Routes.segment(id) + "/history";
    routes().eachPage(path, "0", this::print);
    return 0;
  }

  /** Returns whether the output is still being read. */
  private boolean print(Fields page) {
    page.objects("events")
        .forEach(
            json
                ? event -> printJson(event.all())
                : event -> out().println(Quoting.printable(describe(event))));
    return !out().checkError();
  }

  private static String describe(Fields event) {
    Map<String, @Nullable Object> values = event.object("object").map("values");
    String change =
        event.has("previous")
            ? event.map("previous").entrySet().stream()
                .map(
                    old ->
                        old.getKey()
                            + ": "
                            + JsonOutput.text(old.getValue())
                            + " -> "
                            + JsonOutput.text(values.get(old.getKey())))
                .collect(joining(", "))
            : JsonOutput.text(values);
    return "seq "
        + event.count("seq")
        + "  "
        + event.string("time")
        + "  "
        + event.string("type")
        + "  "
        + (event.has("erased") ? "(erased)" : change)
        + "  (mutation "
        + event.string("mutation")
        + (event.has("actor") ? " by " + event.string("actor") : "")
        + (event.has("meta") ? ", meta " + JsonOutput.text(event.get("meta")) : "")
        + ")";
  }
}
