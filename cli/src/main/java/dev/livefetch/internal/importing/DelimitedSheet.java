package dev.livefetch.internal.importing;

import static dev.livefetch.internal.text.Plural.counted;
import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.files.TextFiles;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.nio.charset.Charset;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.commons.csv.CSVException;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;
import org.jspecify.annotations.Nullable;

/**
 * CSV and its kin. The header is the early line that names the most properties, and what is above
 * it is a title.
 *
 * @param titleLines how many lines come before the header
 */
record DelimitedSheet(
    String file,
    @Nullable Charset encoding,
    String delimiter,
    int titleLines,
    List<String> header,
    Columns columns)
    implements Sheet {
  private static final List<String> DELIMITERS = List.of(",", ";", "\t", "|");
  private static final int MAX_TITLE_LINES = 50;
  private static final Pattern TOTAL =
      Pattern.compile("((grand |sub)?totals?|sum|summe|gesamt):?", Pattern.CASE_INSENSITIVE);
  private static final Pattern PADDING =
      Pattern.compile("^[\\s\\h\\uFEFF\\u200B\\x1A]+|(?<![\\s\\h])[\\s\\h\\uFEFF\\u200B\\x1A]+$");

  static Sheet of(
      String file,
      @Nullable Charset encoding,
      @Nullable String given,
      String start,
      Columns columns)
      throws IOException {
    List<String> lines = start.lines().limit(MAX_TITLE_LINES).toList();
    DelimitedSheet best = null;
    long bestScore = 0;
    for (int line = 0; line < lines.size(); line++) {
      for (String delimiter : given == null ? DELIMITERS : List.of(given)) {
        List<String> header =
            firstRow(String.join("\n", lines.subList(line, lines.size())), delimiter);
        long score = header.stream().filter(columns::isKnown).distinct().count();
        if (score > bestScore) {
          best = new DelimitedSheet(file, encoding, delimiter, line, header, columns);
          bestScore = score;
        }
      }
    }
    if (best == null) {
      throw new IOException(file + " " + whyNoHeader(start, columns));
    }
    for (String name : best.header) {
      if (columns.isKnown(name) && Collections.frequency(best.header, name) > 1) {
        throw new IOException(
            file + " has two columns named " + quote(name) + ". Rename or remove one.");
      }
    }
    return best;
  }

  @Override
  public void read(Visitor visitor) throws IOException {
    try (BufferedReader reader = TextFiles.open(file, encoding, note -> {})) {
      for (int skipped = 0; skipped < titleLines; skipped++) {
        reader.readLine();
      }
      CSVParser parser = format(delimiter).parse(reader);
      long line = titleLines + 1L;
      try {
        for (CSVRecord record : parser) {
          row(line, cells(record), visitor);
          line = titleLines + parser.getCurrentLineNumber() + 1;
        }
      } catch (UncheckedIOException e) {
        if (!(e.getCause() instanceof CSVException)) {
          throw e;
        }
        visitor.fault(
            line, "a quote is misplaced or never closed, so the rest of the file was not read");
      }
    }
  }

  /**
   * Some programs leave out empty cells at the end of a row, so a short row is bad only if it lacks
   * what is required.
   */
  private void row(long line, List<String> cells, Visitor visitor) {
    if (cells.equals(header) || cells.stream().allMatch(String::isEmpty)) {
      return;
    }
    int width = header.size();
    while (header.get(width - 1).isEmpty()) {
      width--;
    }
    boolean lacking =
        header.stream()
            .skip(cells.size())
            .map(columns::property)
            .anyMatch(property -> property != null && !property.optional());
    if (lacking || cells.stream().skip(width).anyMatch(cell -> !cell.isEmpty())) {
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
  private boolean isTotal(List<String> cells) {
    return TOTAL.matcher(cells.get(0)).matches()
        && IntStream.range(0, Math.min(cells.size(), header.size()))
            .filter(i -> cells.get(i).isEmpty())
            .mapToObj(i -> columns.property(header.get(i)))
            .anyMatch(property -> property != null && !property.optional());
  }

  private static List<String> firstRow(String text, String delimiter) throws IOException {
    try (CSVParser parser = format(delimiter).parse(new StringReader(text))) {
      return parser.stream().findFirst().map(DelimitedSheet::cells).orElse(List.of());
    } catch (UncheckedIOException notThisDelimiter) {
      return List.of();
    }
  }

  private static List<String> cells(CSVRecord record) {
    return record.stream()
        .map(cell -> PADDING.matcher(cell).replaceAll("").replace("\r\n", "\n"))
        .toList();
  }

  private static CSVFormat format(String delimiter) {
    return CSVFormat.RFC4180
        .builder()
        .setDelimiter(delimiter)
        .setIgnoreEmptyLines(false)
        .setIgnoreSurroundingSpaces(true)
        .get();
  }

  private static String whyNoHeader(String start, Columns columns) {
    if (start.isBlank()) {
      return "is empty";
    }
    Predicate<String> startsJson = text -> JsonSheet.START.matcher(text).lookingAt();
    if (!startsJson.test(start) && start.lines().anyMatch(startsJson)) {
      return "has other text, such as a comment, before its JSON. Remove that text.";
    }
    return "has no header that names a property of "
        + columns.entity()
        + ": "
        + String.join(", ", columns.entity().propertyNames())
        + ". Add one, or name the columns with --column HEADER=PROPERTY.";
  }
}
