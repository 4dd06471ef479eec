package dev.livefetch.internal.importing;

import dev.livefetch.internal.files.TextFile;
import dev.livefetch.internal.files.TextFiles;
import java.io.IOException;
import java.io.Reader;
import java.nio.charset.Charset;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Rows that can be read more than once. */
public interface Sheet {
  /** How a file writes its values. */
  enum Syntax {
    /** A string is exactly what it says. */
    JSON,
    /** PostgreSQL's COPY text. A string is exactly what it says, and nil is null. */
    COPY,
    /** Trimmed text between commas, where a comma is unlikely to be a decimal mark. */
    COMMAS,
    /** Trimmed text between other delimiters, or in a workbook. */
    CELLS
  }

  /** What the user has settled about the file's form. What is null or empty is worked out. */
  record Form(
      @Nullable Charset encoding,
      @Nullable String delimiter,
      @Nullable String quote,
      Dialect.@Nullable Escapes escapes,
      List<String> header,
      @Nullable String sheet) {
    /** The {@code quote} of a file that has none. */
    public static final String NO_QUOTE = "none";
  }

  /** Hears of each row, by the line that it starts on. */
  interface Visitor {
    /** The cells by header: text, a {@link NumberCell}, null, or any value of JSON. */
    void row(long line, Map<String, @Nullable Object> cells);

    void fault(long line, String cause);
  }

  void read(Visitor visitor) throws IOException;

  Syntax syntax();

  /** The first year of its serial dates, where the file tells. */
  default SerialDates.@Nullable Epoch epoch() {
    return null;
  }

  /**
   * Tells a workbook, JSON and delimited text apart by content.
   *
   * @param name what messages call the file
   * @param notes hears what had to be guessed
   */
  static Sheet open(String name, Path path, Form form, Columns columns, Consumer<String> notes)
      throws IOException {
    if (WorkbookSheet.isZip(path)) {
      return WorkbookSheet.of(name, path, form, columns, notes);
    }
    TextFile file = TextFiles.inspect(name, path, form.encoding(), notes);
    if (form.sheet() != null) {
      throw new IOException(
          name + " is text, so it has no sheets. --sheet is for .xlsx workbooks.");
    }
    char[] buffer = new char[1 << 18];
    String start;
    try (Reader reader = file.open()) {
      start = new String(buffer, 0, Math.max(0, reader.read(buffer)));
    }
    return form.delimiter() == null
            && form.header().isEmpty()
            && JsonSheet.START.matcher(start).lookingAt()
        ? new JsonSheet(file, columns)
        : DelimitedSheet.of(file, form, start, columns, notes);
  }
}
