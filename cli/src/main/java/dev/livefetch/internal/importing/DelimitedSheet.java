package dev.livefetch.internal.importing;

import static dev.livefetch.internal.text.Plural.counted;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.files.TextFile;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.commons.csv.CSVException;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;
import org.jspecify.annotations.Nullable;

/**
 * CSV and its kin.
 *
 * @param skippedLines how many lines come before the header, or before the rows if it is not one of
 *     them
 */
record DelimitedSheet(TextFile file, Dialect dialect, int skippedLines, Table table)
    implements Sheet {
  private static final List<String> DELIMITERS = List.of(",", ";", "\t", "|");

  /** Writers of these often do not quote. */
  private static final Set<String> UNQUOTED_DELIMITERS = Set.of("\t", "|");

  static Sheet of(TextFile file, Form form, String start, Columns columns, Consumer<String> notes)
      throws IOException {
    if (DumpFile.isDump(start) && form.delimiter() == null) {
      DumpFile.Statement copy = DumpFile.statementOf(file);
      return new DelimitedSheet(
          file,
          new Dialect("\t", /* quote= */ null, Dialect.Escapes.BACKSLASH, /* exact= */ true),
          copy.line(),
          new Table(firstRow(copy.columns(), Dialect.plain(",", '"')), columns));
    }
    List<String> lines = start.lines().limit(Table.MAX_TITLE_ROWS).toList();
    DelimitedSheet best =
        Table.best(candidates(file, form, lines, columns), DelimitedSheet::table)
            .orElseThrow(() -> whyNoHeader(file.name(), start, columns));
    best.table.requireDistinctColumns(file.name());
    return new DelimitedSheet(file, best.study(form, notes), best.skippedLines, best.table);
  }

  @Override
  public Syntax syntax() {
    if (dialect.exact()) {
      return Syntax.COPY;
    }
    return dialect.delimiter().equals(",") ? Syntax.COMMAS : Syntax.CELLS;
  }

  @Override
  public void read(Visitor visitor) throws IOException {
    try (BufferedReader reader = openAtTable()) {
      CSVParser parser = dialect.format().parse(reader);
      long line = skippedLines + 1L;
      try {
        for (CSVRecord record : parser) {
          if (dialect.escapes() == Dialect.Escapes.BACKSLASH
              && record.size() == 1
              && record.get(0).equals(Dialect.END_OF_DATA)) {
            break;
          }
          List<@Nullable String> cells = new ArrayList<>();
          record.forEach(cell -> cells.add(dialect.cell(cell)));
          if (!dialect.exact() || !trimmed(record).equals(table.header())) {
            table.row(line, cells, visitor);
          }
          line = skippedLines + parser.getCurrentLineNumber() + 1;
        }
      } catch (UncheckedIOException e) {
        if (!(e.getCause() instanceof CSVException)) {
          throw e;
        }
        visitor.fault(
            line,
            "a quote is misplaced or never closed, so the rest of the file was not read. If quotes"
                + " are part of the text, pass --quote none.");
      }
    }
  }

  /** Each way to find a header in the first lines, the likelier ones first. */
  private static List<DelimitedSheet> candidates(
      TextFile file, Form form, List<String> lines, Columns columns) throws IOException {
    List<DelimitedSheet> found = new ArrayList<>();
    for (int line = 0; line < lines.size(); line++) {
      String rest = String.join("\n", lines.subList(line, lines.size()));
      for (String delimiter : delimiters(file, form)) {
        Dialect dialect = Dialect.plain(delimiter, givenQuote(form));
        if (form.header().isEmpty()) {
          found.add(
              new DelimitedSheet(file, dialect, line, new Table(firstRow(rest, dialect), columns)));
        } else if (firstRow(rest, dialect).size() == form.header().size()
            || lines.get(line).split(Pattern.quote(delimiter), -1).length == form.header().size()) {
          found.add(new DelimitedSheet(file, dialect, 0, new Table(form.header(), columns)));
        }
      }
    }
    if (found.isEmpty() && !form.header().isEmpty() && !lines.isEmpty()) {
      throw new IOException(
          file.name()
              + " has no row with the "
              + counted(form.header().size(), "cell")
              + " that --header names");
    }
    return found;
  }

  /** A single column shows no delimiter. It is a plain list, unless the file is named as CSV. */
  private static List<String> delimiters(TextFile file, Form form) {
    if (form.delimiter() != null) {
      return List.of(form.delimiter());
    }
    return file.name().toLowerCase(Locale.ROOT).endsWith(".csv")
        ? DELIMITERS
        : Stream.concat(Stream.of("\t"), DELIMITERS.stream()).distinct().toList();
  }

  private static @Nullable Character givenQuote(Form form) {
    String quote = requireNonNullElse(form.quote(), "\"");
    return quote.equals(Form.NO_QUOTE) ? null : Character.valueOf(quote.charAt(0));
  }

  /** Reads every line to settle what quotes and backslashes mean. */
  private Dialect study(Form form, Consumer<String> notes) throws IOException {
    String delimiter = dialect.delimiter();
    QuoteEvidence quotes = new QuoteEvidence(delimiter.charAt(0), table.header().size());
    EscapeEvidence backslashes = new EscapeEvidence();
    try (BufferedReader reader = openAtTable()) {
      long number = skippedLines;
      for (String line = reader.readLine(); line != null; line = reader.readLine()) {
        if (++number == skippedLines + 1 && form.header().isEmpty() && line.startsWith("\"")) {
          quotes.headerIsQuoted(number);
        }
        quotes.add(number, line);
        if (!line.equals(Dialect.END_OF_DATA)) {
          backslashes.add(number, line);
        }
      }
    }
    quotes.finish();

    Dialect.Escapes escapes = form.escapes();
    if (escapes == null) {
      boolean mayBeCopy =
          delimiter.equals("\t") && (!quotes.showsQuoting() || backslashes.isSure());
      escapes = mayBeCopy ? backslashes.decide(file.name(), notes) : Dialect.Escapes.NONE;
    }
    boolean escaped = escapes == Dialect.Escapes.BACKSLASH;
    boolean exact = escaped && (form.escapes() != null || backslashes.isSure());
    Character quote = dialect.quote();
    if (form.quote() == null && exact && !quotes.showsQuoting()) {
      quote = null;
    } else if (form.quote() == null && UNQUOTED_DELIMITERS.contains(delimiter)) {
      quote = quotes.decide(file.name(), notes);
    } else if (form.quote() == null) {
      quotes.warnOfSwallowedRows(file.name(), notes);
    }
    return new Dialect(delimiter, quote, escapes, exact);
  }

  private BufferedReader openAtTable() throws IOException {
    BufferedReader reader = file.open();
    for (int skipped = 0; skipped < skippedLines; skipped++) {
      reader.readLine();
    }
    return reader;
  }

  private static List<String> firstRow(String text, Dialect dialect) throws IOException {
    try (CSVParser parser = dialect.format().parse(new StringReader(text))) {
      return parser.stream().findFirst().map(DelimitedSheet::trimmed).orElse(List.of());
    } catch (UncheckedIOException notThisDelimiter) {
      return List.of();
    }
  }

  private static List<String> trimmed(CSVRecord record) {
    return record.stream().map(Table::trim).toList();
  }

  private static IOException whyNoHeader(String file, String start, Columns columns) {
    if (start.isBlank()) {
      return new IOException(file + " is empty");
    }
    Predicate<String> startsJson = text -> JsonSheet.START.matcher(text).lookingAt();
    if (!startsJson.test(start) && start.lines().anyMatch(startsJson)) {
      return new IOException(
          file + " has other text, such as a comment, before its JSON. Remove that text.");
    }
    return Table.noHeader(file, columns);
  }
}
