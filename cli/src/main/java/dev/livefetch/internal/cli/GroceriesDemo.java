package dev.livefetch.internal.cli;

import static java.util.stream.Collectors.joining;

import dev.livefetch.client.FetchedResults;
import dev.livefetch.client.Livefetch;
import dev.livefetch.data.DataObject;
import dev.livefetch.internal.app.Service;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.text.Quoting;
import dev.livefetch.internal.writer.ModelLoader;
import java.io.IOException;
import java.io.PrintWriter;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Locale;
import java.util.Objects;
import java.util.stream.Stream;

/** Changes a shop's prices, and prints the change sets of two of its views. */
final class GroceriesDemo implements Demo {
  private static final Duration PAUSE = Duration.ofMillis(800);

  private final PrintWriter out;

  GroceriesDemo(PrintWriter out) {
    this.out = out;
  }

  @Override
  public Model model() throws IOException {
    return ModelLoader.load(
        "groceries/model.yaml", ExampleFiles.read("groceries/model.yaml"), Limits.DEFAULT);
  }

  @Override
  public void configure(ServiceOptions options, Path scratch) {
    if (!options.accessOptions.settings().isOpen()) {
      throw new IllegalArgumentException(
          "the demo runs without access control. Leave the tokens out.");
    }
  }

  @Override
  public void play(Service service, Lifetime lifetime) throws IOException, InterruptedException {
    ServeCommand.announce(service, lifetime, out);
    if (!lifetime.goesOnAfter(Duration.ZERO)) {
      return;
    }
    String url = "http://localhost:" + service.port();
    Livefetch shop = Livefetch.at(url);
    Groceries groceries = new Groceries();
    shop.send(groceries.stock()).orThrow();
    try (FetchedResults<DataObject> cheapest =
            shop.follow("cheapest", DataObject.class, new Printer("cheapest"));
        FetchedResults<DataObject> byName =
            shop.follow("by-name", DataObject.class, new Printer("by-name"))) {
      for (int turn = 0; lifetime.goesOnAfter(PAUSE) && !out.checkError(); turn++) {
        if (turn % 15 == 0) {
          out.println("\nSee the lists move at " + url);
        }
        Groceries.Move move = groceries.next();
        out.println("\n> " + move.description());
        shop.send(move.mutation())
            .rejection()
            .ifPresent(rejection -> out.println(Quoting.printable("  " + rejection)));
      }
    }
  }

  private final class Printer implements FetchedResults.Listener<DataObject> {
    private final String view;

    Printer(String view) {
      this.view = view;
    }

    @Override
    public void didChangeSection(FetchedResults.SectionChange change) {
      print(change.type(), "section " + change.index(), TextTable.cell(change.name()));
    }

    @Override
    public void didChangeObject(FetchedResults.ObjectChange<DataObject> change) {
      print(
          change.type(),
          Stream.of(change.indexPath(), change.newIndexPath())
              .filter(Objects::nonNull)
              .distinct()
              .map(String::valueOf)
              .collect(joining(" -> ")),
          Stream.of(change.id(), change.object().get("name"), change.object().get("price"))
              .map(TextTable::cell)
              .collect(joining(" ")));
    }

    private void print(FetchedResults.ChangeType type, String place, String what) {
      out.println(
          "  %-9s %-7s %-18s %s"
              .formatted(view, type.name().toLowerCase(Locale.ROOT), place, what));
    }
  }
}
