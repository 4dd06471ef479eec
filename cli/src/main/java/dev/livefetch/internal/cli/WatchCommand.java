package dev.livefetch.internal.cli;

import static java.util.Objects.requireNonNull;

import dev.livefetch.client.FetchedResults;
import dev.livefetch.client.Livefetch;
import dev.livefetch.data.DataObject;
import dev.livefetch.data.Window;
import dev.livefetch.internal.remote.EventFeed;
import dev.livefetch.internal.remote.Following;
import dev.livefetch.internal.remote.UnreachableException;
import dev.livefetch.internal.wire.Fields;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "watch",
    description = "Follows a view: as a table in a terminal, and as JSON Lines into a pipe.")
final class WatchCommand extends StoreCommand {
  private static final Duration FRAME = Duration.ofMillis(100);

  @Parameters(paramLabel = "VIEW", description = "One of those that \"livefetch views\" lists.")
  String view;

  @Option(names = "--var", paramLabel = "NAME=VALUE", description = "A variable of the view.")
  Map<String, String> variables = new LinkedHashMap<>();

  @Mixin WindowOptions windowOptions;

  @Option(
      names = "--json",
      description = "Prints the snapshot and each change set as JSON, even in a terminal.")
  boolean json;

  @Option(
      names = "--rows",
      paramLabel = "N",
      description = "The height of the table. Default: the terminal's.")
  int rows = Integer.getInteger("livefetch.lines", 24) - 3;

  @Override
  public Integer call() {
    Window window = checked(windowOptions::window);
    try {
      if (json || !inTerminal()) {
        printLines(window);
      } else {
        drawTable(window);
      }
    } catch (InterruptedException e) {
      // The reader of the output has gone.
    }
    return 0;
  }

  private void printLines(@Nullable Window window) throws InterruptedException {
    new Following(
            new Following.Observer() {
              private String lastCause = "";

              @Override
              public void reload(Fields snapshot) {
                apply(List.of(snapshot));
              }

              @Override
              public void apply(List<Fields> parts) {
                lastCause = "";
                parts.forEach(part -> printJson(part.all()));
                if (out().checkError()) {
                  Thread.currentThread().interrupt();
                }
              }

              @Override
              public void interrupted(UnreachableException cause) {
                String line = "Connecting again: " + cause.getMessage();
                if (!line.equals(lastCause)) {
                  note(line);
                }
                lastCause = line;
              }
            })
        .run(new EventFeed(routes(), view, variables, window));
  }

  private void drawTable(@Nullable Window window) throws InterruptedException {
    Livefetch service = Livefetch.at(routes().url());
    service = token == null ? service : service.withToken(token);
    service = store == null ? service : service.withStore(store);
    WatchScreen screen = new WatchScreen(view, window, rows);
    Semaphore changed = new Semaphore(1);
    AtomicReference<RuntimeException> failure = new AtomicReference<>();
    FetchedResults.Listener<DataObject> listener =
        new FetchedResults.Listener<>() {
          @Override
          public void didReload(FetchedResults<DataObject> list) {
            changed.release();
          }

          @Override
          public void didChange(FetchedResults<DataObject> list) {
            changed.release();
          }

          @Override
          public void didFail(RuntimeException cause) {
            failure.set(cause);
            changed.release();
          }
        };
    try (FetchedResults<DataObject> results =
        window == null
            ? service.follow(view, variables, DataObject.class, listener)
            : service.follow(view, variables, window, DataObject.class, listener)) {
      while (failure.get() == null) {
        changed.acquire();
        changed.drainPermits();
        out().print(screen.frame(results));
        out().flush();
        Thread.sleep(FRAME.toMillis());
      }
    }
    throw requireNonNull(failure.get());
  }
}
