package dev.livefetch.internal.cli;

import static java.util.stream.Collectors.joining;

import com.ibm.icu.lang.UCharacter;
import com.ibm.icu.lang.UProperty;
import dev.livefetch.data.DataObject;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.text.Quoting;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Lays objects out in columns for a terminal. Every value is made printable first. */
final class TextTable {
  private static final int MAX_CELL_WIDTH = 40;

  private TextTable() {}

  /** Returns the heading, and then one line for each object. */
  static List<String> lines(List<DataObject> objects) {
    List<String> names =
        objects.stream().flatMap(object -> object.values().keySet().stream()).distinct().toList();
    List<List<String>> rows = new ArrayList<>();
    // The id of a group only repeats its keys.
    int skipped = !objects.isEmpty() && objects.get(0).entity().isEmpty() ? 1 : 0;
    rows.add(
        Stream.concat(Stream.of("id"), names.stream()).skip(skipped).map(TextTable::cell).toList());
    objects.forEach(
        object ->
            rows.add(
                Stream.concat(
                        Stream.of(cell(object.id())),
                        names.stream().map(name -> cell(brief(object, name))))
                    .skip(skipped)
                    .toList()));
    return layOut(rows);
  }

  /** Returns the heading, and then one line for each item. No cell is cut. */
  static <T> List<String> whole(List<String> heading, List<T> items, Function<T, List<?>> cells) {
    Stream<List<String>> rows =
        items.stream()
            .map(
                item ->
                    cells.apply(item).stream()
                        .map(cell -> Quoting.printable(String.valueOf(cell)))
                        .toList());
    return layOut(Stream.concat(Stream.of(heading), rows).toList());
  }

  private static List<String> layOut(List<List<String>> rows) {
    int[] widths =
        IntStream.range(0, rows.get(0).size())
            .map(column -> rows.stream().mapToInt(row -> width(row.get(column))).max().orElse(0))
            .toArray();
    return rows.stream()
        .map(
            row ->
                IntStream.range(0, widths.length)
                    .mapToObj(
                        column ->
                            row.get(column) + " ".repeat(widths[column] - width(row.get(column))))
                    .collect(joining("  "))
                    .stripTrailing())
        .toList();
  }

  static String cell(@Nullable Object value) {
    if (value == null) {
      return "";
    }
    String whole = value instanceof String text ? text : JsonOutput.text(value);
    return Quoting.printable(Quoting.cut(whole, MAX_CELL_WIDTH));
  }

  /** Totals as they follow a heading, or nothing. */
  static String totals(Map<String, @Nullable Object> totals) {
    return totals.entrySet().stream()
        .map(
            total ->
                "  "
                    + cell(total.getKey())
                    + " "
                    + (total.getValue() == null ? "nil" : cell(total.getValue())))
        .collect(joining());
  }

  /** Children show only their values, as in {@code [Soup 2, Tea 1]}. */
  private static @Nullable Object brief(DataObject object, String name) {
    Object value = object.values().get(name);
    if (object.version() > 0 || !(value instanceof List)) {
      return value;
    }
    try {
      return object.children(name).stream()
          .map(
              child ->
                  child.values().keySet().stream()
                      .map(own -> cell(brief(child, own)))
                      .collect(joining(" ")))
          .collect(joining(", ", "[", "]"));
    } catch (IllegalArgumentException plainJson) {
      return value;
    }
  }

  /** East Asian characters take two columns, and combining marks none. */
  private static int width(String text) {
    return text.codePoints().map(TextTable::columns).sum();
  }

  private static int columns(int codePoint) {
    if (Character.getType(codePoint) == Character.NON_SPACING_MARK) {
      return 0;
    }
    int kind = UCharacter.getIntPropertyValue(codePoint, UProperty.EAST_ASIAN_WIDTH);
    return kind == UCharacter.EastAsianWidth.WIDE || kind == UCharacter.EastAsianWidth.FULLWIDTH
        ? 2
        : 1;
  }
}
