package dev.livefetch.internal.cli;

import dev.livefetch.internal.wire.Fields;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "stores", description = "Lists the stores, each with its seq.")
final class StoresCommand extends RemoteCommand {
  @Option(names = "--json", description = "Prints JSON Lines instead of a table.")
  boolean json;

  @Override
  public Integer call() {
    routes().eachPage("/v1/stores", "", this::print);
    return 0;
  }

  /** Returns whether the output is still being read. */
  private boolean print(Fields page) {
    List<Fields> stores = page.objects("stores");
    if (json) {
      stores.forEach(store -> printJson(store.all()));
    } else if (stores.isEmpty()) {
      note("There are no stores. A store exists from its first change on.");
    } else {
      TextTable.whole(
              List.of("store", "seq"),
              stores,
              store -> List.of(store.string("store"), store.count("seq")))
          .forEach(out()::println);
    }
    return !out().checkError();
  }
}
