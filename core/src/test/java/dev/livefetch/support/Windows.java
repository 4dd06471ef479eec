package dev.livefetch.support;

import static dev.livefetch.support.Json.map;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.data.Window;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.IntBinaryOperator;

/** Draws windows, and works out from a fetch what they should show. No mirror is involved. */
public final class Windows {
  private Windows() {}

  /** Takes what gives a number between two others. Now and then the anchor is no row's id. */
  public static Window draw(IntBinaryOperator between, List<String> ids) {
    if (between.applyAsInt(0, 1) == 0) {
      return Window.at(between.applyAsInt(0, ids.size() + 1), between.applyAsInt(1, 8));
    }
    int index = between.applyAsInt(0, ids.size());
    return Window.around(
        index < ids.size() ? ids.get(index) : "I" + between.applyAsInt(0, 44),
        between.applyAsInt(0, 4),
        between.applyAsInt(0, 4));
  }

  /** Takes a view's definition as {@link Fetcher#expected} does, and null for the whole list. */
  public static void assertShows(
      Follower follower, Fetcher fetcher, Map<String, ?> view, Window window, String description) {
    List<Follower.Section> sections = fetcher.expected(view);
    if (window != null) {
      List<Object> ids =
          sections.stream()
              .flatMap(section -> section.objects().stream())
              .map(row -> row.get("id"))
              .toList();
      long anchor = window instanceof Window.Around around ? ids.indexOf(around.id()) : -1;
      long start = 0;
      long end = 0;
      if (window instanceof Window.At at) {
        start = Math.min(at.offset(), ids.size());
        end = start + at.limit();
      } else if (window instanceof Window.Around around && anchor >= 0) {
        start = Math.max(0, anchor - around.before());
        end = anchor + 1 + around.after();
      }
      assertThat(follower.window())
          .as("%s", description)
          .isEqualTo(
              map(
                  "offset",
                  start,
                  "total",
                  (long) ids.size(),
                  "anchor",
                  anchor < 0 ? null : anchor));
      sections = slice(sections, start, end, view.get("sectionBy") != null);
    }
    assertThat(Fetcher.withShortestNumbers(follower.sections()))
        .as("%s", description)
        .isEqualTo(Fetcher.withShortestNumbers(sections));
    assertThat(follower.totals())
        .as("%s", description)
        .isEqualTo(view.containsKey("totals") ? fetcher.expectedTotals(view) : null);
  }

  private static List<Follower.Section> slice(
      List<Follower.Section> sections, long start, long end, boolean sectioned) {
    List<Follower.Section> touched = new ArrayList<>();
    long rank = 0;
    for (Follower.Section section : sections) {
      List<Map<String, Object>> shown = new ArrayList<>();
      for (Map<String, Object> row : section.objects()) {
        if (rank >= start && rank < end) {
          shown.add(row);
        }
        rank++;
      }
      if (!sectioned || !shown.isEmpty()) {
        touched.add(new Follower.Section(section.name(), shown, section.totals()));
      }
    }
    return touched;
  }
}
