package dev.livefetch.internal.cli;

import dev.livefetch.internal.wire.Fields;
import java.util.List;
import java.util.Map;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "views", description = "Lists the deployed views.")
final class ViewsCommand extends RemoteCommand {
  @Option(names = "--json", description = "Prints JSON Lines, with each view's definition.")
  boolean json;

  @Override
  public Integer call() {
    Fields reply = routes().get("/v1/views", Map.of());
    List<Fields> views = reply.objects("views");
    if (json) {
      views.forEach(view -> printJson(view.all()));
    } else if (views.isEmpty()) {
      note("There are no views.");
    } else {
      TextTable.whole(
              List.of("view", "entity", "variables", "epoch", "topic"),
              views,
              view ->
                  List.of(
                      view.string("name"),
                      view.object("definition").string("entity"),
                      String.join(", ", view.map("variables").keySet()),
                      view.count("epoch"),
                      view.string("topic")))
          .forEach(out()::println);
      views.forEach(view -> view.strings("warnings").forEach(cause -> note("Warning: " + cause)));
    }
    reply
        .map("overridden")
        .keySet()
        .forEach(
            name ->
                note(
                    "The view "
                        + name
                        + " is not as the model's file has it. The console can restore it."));
    return 0;
  }
}
