package dev.livefetch.internal.cli;

import static dev.livefetch.internal.text.Plural.counted;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.livefetch.client.FetchedResults;
import dev.livefetch.client.Livefetch;
import dev.livefetch.data.DataObject;
import dev.livefetch.data.Window;
import dev.livefetch.internal.remote.EventFeed;
import dev.livefetch.internal.remote.Following;
import dev.livefetch.internal.remote.UnreachableException;
import dev.livefetch.internal.text.Quoting;
import dev.livefetch.internal.wire.Fields;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Iterator;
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
  private static final String HOME = "\033[H";
  private static final String CLEAR_LINE = "\033[K";
  private static final String CLEAR_BELOW = "\033[J";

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
        out()
            .print(
                frame(results, window).stream()
                    .collect(joining(CLEAR_LINE + "\n", HOME, CLEAR_LINE + "\n" + CLEAR_BELOW)));
        out().flush();
        Thread.sleep(FRAME.toMillis());
      }
    }
    throw requireNonNull(failure.get());
  }

  /** If the list changes meanwhile, another frame follows. */
  private List<String> frame(FetchedResults<DataObject> results, @Nullable Window window) {
    List<FetchedResults.Section<DataObject>> sections = results.sections();
    List<Map<String, @Nullable Object>> sectionTotals = results.sectionTotals();
    FetchedResults.Position position = results.position();
    int height = Math.max(rows, 1);
    Iterator<String> table =
        TextTable.lines(
                sections.stream()
                    .flatMap(section -> section.objects().stream())
                    .limit(height)
                    .toList())
            .iterator();
    List<String> lines =
        new ArrayList<>(
            List.of(
                Quoting.printable(view)
                    + ": "
                    + describe(results.count(), position, window)
                    + " at seq "
                    + results.seq()
                    + TextTable.totals(results.totals()),
                " ".repeat(margin(position.offset(), position, window).length()) + table.next()));
    long place = position.offset();
    for (int index = 0; index < sections.size(); index++) {
      FetchedResults.Section<DataObject> section = sections.get(index);
      String totals =
          index < sectionTotals.size() ? TextTable.totals(sectionTotals.get(index)) : "";
      if (sections.size() > 1 || section.name() != null || !totals.isEmpty()) {
        lines.add((section.name() == null ? "(nil)" : TextTable.cell(section.name())) + totals);
      }
      for (int row = 0; row < section.objects().size() && table.hasNext(); row++) {
        lines.add(margin(place++, position, window) + table.next());
      }
    }
    return lines.subList(0, Math.min(lines.size(), height + 2));
  }

  private static String describe(
      int count, FetchedResults.Position position, @Nullable Window window) {
    if (window == null) {
      return counted(count, "row");
    }
    String rows = count + " of " + counted(position.total(), "row");
    return window instanceof Window.Around around && position.anchor().isEmpty()
        ? rows + ", with no " + Quoting.quote(around.id()) + ","
        : rows;
  }

  /** A window's rows have their ranks, and the one that it is around has a pointer. */
  private static String margin(
      long place, FetchedResults.Position position, @Nullable Window window) {
    if (window == null) {
      return "  ";
    }
    String rank = Long.toString(place + 1);
    int padding = Math.max(0, Long.toString(position.total()).length() - rank.length());
    return (position.anchor().orElse(-1) == place ? "> " : "  ")
        + " ".repeat(padding)
        + rank
        + "  ";
  }
}
