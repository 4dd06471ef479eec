package dev.livefetch.internal.importing;

import java.io.IOException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Learns from a file's lines whether its writer quoted cells, as a spreadsheet does, or wrote them
 * as they are, as {@code cut} and databases do. Each finding is the first line that shows it, or 0.
 */
final class QuoteEvidence {
  private final char delimiter;
  private final int width;

  /** A cell that only a writer that quotes would produce. */
  private long quoting;

  /** A quote that starts a cell and does not end it. */
  private long unpaired;

  /** A quoted cell that would swallow what look like whole rows or cells. */
  private long swallowing;

  /** A quoted cell that would swallow line ends and delimiters, in no regular way. */
  private long irregular;

  /** A quote inside a cell that does not start with one. */
  private long bare;

  /** A cell in quotes that needs none. */
  private long needless;

  private long openLine;
  private boolean hasDoubled;
  private boolean hasDelimiter;
  private boolean onFullLines;

  QuoteEvidence(char delimiter, int width) {
    this.delimiter = delimiter;
    this.width = width;
  }

  void headerIsQuoted(long line) {
    quoting = line;
  }

  void add(long number, String line) {
    if (openLine == 0 && line.indexOf('"') < 0) {
      return;
    }
    boolean full = line.isBlank() || line.chars().filter(c -> c == delimiter).count() == width - 1;
    onFullLines &= full;
    boolean atStart = openLine == 0;
    for (int i = 0; i < line.length(); i++) {
      char c = line.charAt(i);
      if (openLine == 0 && c == '"' && atStart) {
        open(number, full);
      } else if (openLine == 0) {
        bare = c == '"' ? first(bare, number) : bare;
      } else if (c != '"') {
        hasDelimiter |= c == delimiter;
      } else if (line.startsWith("\"", i + 1)) {
        hasDoubled = true;
        i++;
      } else {
        close(number, endsCell(line, i + 1));
      }
      atStart = openLine == 0 && (c == delimiter || (atStart && c == ' '));
    }
  }

  void finish() {
    unpaired = openLine == 0 ? unpaired : first(unpaired, openLine);
  }

  boolean showsQuoting() {
    return quoting > 0;
  }

  /** Where quotes are the rule, as between commas, rows that one swallows only get a note. */
  void warnOfSwallowedRows(String file, Consumer<String> notes) {
    if (swallowing > 0 && quoting == 0) {
      notes.accept(
          file
              + ":"
              + swallowing
              + ": a cell in quotes spans what look like rows or cells of their own. If they are, pass --quote none.");
    }
  }

  /**
   * Returns the quote, or null for none.
   *
   * @throws IOException if the file shows both habits
   */
  @Nullable Character decide(String file, Consumer<String> notes) throws IOException {
    long literal = first(unpaired, swallowing);
    if ((literal > 0 && quoting > 0) || (literal == 0 && quoting == 0 && irregular > 0)) {
      throw new IOException(
          file
              + ":"
              + first(literal, irregular)
              + ": the quote here may start a cell or be part of its text, so nothing was imported."
              + " Settle it with --quote double or --quote none.");
    } else if (literal > 0 || (quoting == 0 && bare > 0 && needless > 0)) {
      notes.accept(
          file
              + ":"
              + first(literal, needless)
              + ": quotes are read as part of the text, and each line is one row. If they enclose cells, pass --quote double.");
      return null;
    } else if (quoting == 0 && needless > 0) {
      notes.accept(
          file
              + ":"
              + needless
              + ": the quotes around a cell are taken off. To keep them, pass --quote none.");
    }
    return '"';
  }

  private void open(long number, boolean full) {
    openLine = number;
    hasDoubled = false;
    hasDelimiter = false;
    onFullLines = full;
  }

  private void close(long number, boolean endsCell) {
    boolean spansLines = number > openLine;
    if (!endsCell) {
      unpaired = first(unpaired, openLine);
    } else if ((spansLines || hasDelimiter) && onFullLines) {
      swallowing = first(swallowing, openLine);
    } else if (spansLines && hasDelimiter && !hasDoubled) {
      irregular = first(irregular, openLine);
    } else if (spansLines || hasDelimiter || hasDoubled) {
      quoting = first(quoting, openLine);
    } else {
      needless = first(needless, openLine);
    }
    openLine = 0;
  }

  private boolean endsCell(String line, int from) {
    int at = from;
    while (at < line.length() && line.charAt(at) == ' ' && delimiter != ' ') {
      at++;
    }
    return at == line.length() || line.charAt(at) == delimiter;
  }

  private static long first(long known, long line) {
    return known > 0 ? known : line;
  }
}
