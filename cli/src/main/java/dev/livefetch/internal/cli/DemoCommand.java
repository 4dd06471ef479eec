package dev.livefetch.internal.cli;

import static java.util.stream.Collectors.joining;

import dev.livefetch.client.FetchedResults;
import dev.livefetch.client.Livefetch;
import dev.livefetch.data.DataObject;
import dev.livefetch.internal.app.Service;
import dev.livefetch.internal.app.Settings;
import dev.livefetch.internal.embedded.EmbeddedPostgres;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.text.Quoting;
import dev.livefetch.internal.writer.ModelLoader;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Locale;
import java.util.Objects;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    name = "demo",
    description =
        "Runs the grocery example with a stream of mutations, and prints its change sets.")
final class DemoCommand extends Subcommand {
  private static final Duration PAUSE = Duration.ofMillis(800);

  @Mixin BackendOptions backends;
  @Mixin ServiceOptions service;

  @Override
  public Integer call() throws IOException, InterruptedException {
    Model model =
        ModelLoader.load("groceries/model.yaml", Groceries.resource("model.yaml"), Limits.DEFAULT);
    Settings settings = checked(() -> backends.settings(model, service));
    if (!settings.access().isOpen()) {
      throw usage("the demo runs without access control. Leave the tokens out.");
    }
    Path scratch = Files.createTempDirectory("livefetch-demo");
    try (Lifetime lifetime = new Lifetime();
        Closeable servers = backends.start(scratch, err());
        Service running = new Service(settings)) {
      backends.describe(out());
      ServeCommand.announce(running, lifetime, out());
      if (lifetime.goesOnAfter(Duration.ZERO)) {
        play("http://localhost:" + running.port(), lifetime);
      }
    } finally {
      EmbeddedPostgres.delete(scratch);
    }
    return 0;
  }

  private void play(String url, Lifetime lifetime) throws IOException, InterruptedException {
    Livefetch shop = Livefetch.at(url);
    Groceries groceries = new Groceries();
    shop.send(groceries.stock()).orThrow();
    try (FetchedResults<DataObject> cheapest =
            shop.follow("cheapest", DataObject.class, new Printer("cheapest"));
        FetchedResults<DataObject> byName =
            shop.follow("by-name", DataObject.class, new Printer("by-name"))) {
      for (int turn = 0; lifetime.goesOnAfter(PAUSE) && !out().checkError(); turn++) {
        if (turn % 15 == 0) {
          out().println("\nSee the lists move at " + url);
        }
        Groceries.Move move = groceries.next();
        out().println("\n> " + move.description());
        shop.send(move.mutation())
            .rejection()
            .ifPresent(rejection -> out().println(Quoting.printable("  " + rejection)));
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
      out()
          .println(
              "  %-9s %-7s %-18s %s"
                  .formatted(view, type.name().toLowerCase(Locale.ROOT), place, what));
    }
  }
}
