package dev.livefetch.internal.importing;

import dev.livefetch.internal.files.TextFiles;
import java.io.IOException;
import java.io.Reader;
import java.nio.charset.Charset;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Rows that can be read more than once. */
public interface Sheet {
  /** Hears of each row, by the line that it starts on. */
  interface Visitor {
    /** The cells by header. In delimited text, each is a trimmed string. */
    void row(long line, Map<String, @Nullable Object> cells);

    void fault(long line, String cause);
  }

  void read(Visitor visitor) throws IOException;

  /** The delimiter, or null for JSON. */
  @Nullable String delimiter();

  /** Tells JSON from delimited text by content, whatever the file's name. */
  static Sheet open(
      String file, @Nullable Charset encoding, @Nullable String delimiter, Columns columns)
      throws IOException {
    char[] buffer = new char[1 << 18];
    String start;
    try (Reader reader = TextFiles.open(file, encoding, note -> {})) {
      start = new String(buffer, 0, Math.max(0, reader.read(buffer)));
    }
    return delimiter == null && JsonSheet.START.matcher(start).lookingAt()
        ? new JsonSheet(file, encoding, columns)
        : DelimitedSheet.of(file, encoding, delimiter, start, columns);
  }
}
