package dev.livefetch.internal.cli;

import static dev.livefetch.internal.text.Plural.counted;
import static java.util.stream.Collectors.joining;

import dev.livefetch.client.FetchedResults;
import dev.livefetch.data.DataObject;
import dev.livefetch.data.Window;
import dev.livefetch.internal.text.Quoting;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Draws a followed list as a table that replaces what a terminal shows. */
final class WatchScreen {
  private static final String HOME = "\033[H";
  private static final String CLEAR_LINE = "\033[K";
  private static final String CLEAR_BELOW = "\033[J";

  private final String view;
  private final @Nullable Window window;
  private final int height;

  /** Takes null for the whole list, and the most rows to show. */
  WatchScreen(String view, @Nullable Window window, int rows) {
    this.view = view;
    this.window = window;
    this.height = Math.max(rows, 1);
  }

  /** The list may change while it is read, so the caller draws again after each change. */
  String frame(FetchedResults<DataObject> results) {
    return lines(results).stream()
        .collect(joining(CLEAR_LINE + "\n", HOME, CLEAR_LINE + "\n" + CLEAR_BELOW));
  }

  private List<String> lines(FetchedResults<DataObject> results) {
    List<FetchedResults.Section<DataObject>> sections = results.sections();
    List<Map<String, @Nullable Object>> sectionTotals = results.sectionTotals();
    FetchedResults.Position position = results.position();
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
                    + describe(results.count(), position)
                    + " at seq "
                    + results.seq()
                    + TextTable.totals(results.totals()),
                " ".repeat(margin(position.offset(), position).length()) + table.next()));
    long place = position.offset();
    for (int index = 0; index < sections.size(); index++) {
      FetchedResults.Section<DataObject> section = sections.get(index);
      String totals =
          index < sectionTotals.size() ? TextTable.totals(sectionTotals.get(index)) : "";
      if (sections.size() > 1 || section.name() != null || !totals.isEmpty()) {
        lines.add((section.name() == null ? "(nil)" : TextTable.cell(section.name())) + totals);
      }
      for (int row = 0; row < section.objects().size() && table.hasNext(); row++) {
        lines.add(margin(place++, position) + table.next());
      }
    }
    return lines.subList(0, Math.min(lines.size(), height + 2));
  }

  private String describe(int count, FetchedResults.Position position) {
    if (window == null) {
      return counted(count, "row");
    }
    String rows = count + " of " + counted(position.total(), "row");
    return window instanceof Window.Around around && position.anchor().isEmpty()
        ? rows + ", with no " + Quoting.quote(around.id()) + ","
        : rows;
  }

  /** A window's rows have their ranks, and the one that it is around has a pointer. */
  private String margin(long place, FetchedResults.Position position) {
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
