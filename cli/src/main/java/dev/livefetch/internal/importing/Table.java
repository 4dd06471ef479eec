package dev.livefetch.internal.importing;

import static dev.livefetch.internal.text.Plural.counted;
import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.model.Property;
import java.io.IOException;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Names the cells of rows by a header. The header is the early row that names the most properties,
 * and what is above it is a title.
 */
record Table(List<String> header, Columns columns) {
  static final int MAX_TITLE_ROWS = 50;

  private static final Pattern TOTAL =
      Pattern.compile("((grand |sub)?totals?|sum|summe|gesamt):?", Pattern.CASE_INSENSITIVE);
  private static final Pattern PADDING =
      Pattern.compile("^[\\s\\h\\uFEFF\\u200B\\x1A]+|(?<![\\s\\h])[\\s\\h\\uFEFF\\u200B\\x1A]+$");

  static String trim(String cell) {
    return PADDING.matcher(cell).replaceAll("").replace("\r\n", "\n");
  }

  static IOException noHeader(String file, Columns columns) {
    return new IOException(
        file
            + " has no header that names a property of "
            + columns.entity()
            + ": "
            + String.join(", ", columns.entity().propertyNames())
            + ". Add one, give one with --header, or name the columns with --column HEADER=PROPERTY.");
  }

  /** The first of the candidates whose table knows the most columns, if that knows any. */
  static <T> Optional<T> best(List<T> candidates, Function<T, Table> tableOf) {
    T best = null;
    long bestScore = 0;
    for (T candidate : candidates) {
      long score = tableOf.apply(candidate).score();
      if (score > bestScore) {
        best = candidate;
        bestScore = score;
      }
    }
    return Optional.ofNullable(best);
  }

  private long score() {
    return header.stream().filter(columns::isKnown).distinct().count();
  }

  void requireDistinctColumns(String file) throws IOException {
    for (String name : header) {
      if (columns.isKnown(name) && Collections.frequency(header, name) > 1) {
        throw new IOException(
            file + " has two columns named " + quote(name) + ". Rename or remove one.");
      }
    }
  }

  /**
   * Some programs leave out empty cells at the end of a row, so a short row is bad only if it lacks
   * what is required.
   */
  void row(long line, List<? extends @Nullable Object> cells, Sheet.Visitor visitor) {
    if (cells.equals(header) || cells.stream().allMatch(Table::isEmpty)) {
      return;
    }
    int width = header.size();
    while (header.get(width - 1).isEmpty()) {
      width--;
    }
    boolean lacking = header.stream().skip(cells.size()).anyMatch(this::isRequired);
    if (lacking || !cells.stream().skip(width).allMatch(Table::isEmpty)) {
      visitor.fault(
          line, "the row has " + counted(cells.size(), "cell") + ", but the header has " + width);
      return;
    }
    if (isTotal(cells)) {
      visitor.fault(line, "the row looks like a total, so it is left out");
      return;
    }
    Map<String, @Nullable Object> row = new LinkedHashMap<>();
    for (int i = 0; i < width; i++) {
      row.put(header.get(i), i < cells.size() ? cells.get(i) : "");
    }
    visitor.row(line, row);
  }

  /** An object that is really named so has all its required values. */
  private boolean isTotal(List<? extends @Nullable Object> cells) {
    return cells.get(0) instanceof String first
        && TOTAL.matcher(first).matches()
        && IntStream.range(0, Math.min(cells.size(), header.size()))
            .anyMatch(i -> isEmpty(cells.get(i)) && isRequired(header.get(i)));
  }

  private boolean isRequired(String name) {
    Property property = columns.property(name);
    return property != null && !property.optional();
  }

  private static boolean isEmpty(@Nullable Object cell) {
    return cell == null || cell.equals("");
  }
}
