package dev.livefetch.internal.importing;

import static dev.livefetch.internal.text.Plural.counted;

import dev.livefetch.internal.files.TextFile;
import java.io.BufferedReader;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The output of pg_dump, in which a COPY statement names the columns of the rows below it. */
final class DumpFile {
  private static final Pattern COPY = Pattern.compile("(?m)^COPY .+ \\((.+)\\) FROM stdin;$");

  /** The statement's line, from 1, and its list of columns. */
  record Statement(int line, String columns) {}

  private DumpFile() {}

  static boolean isDump(String start) {
    return start.startsWith("--\n-- PostgreSQL database dump") || COPY.matcher(start).find();
  }

  /** Throws unless the file has exactly one. */
  static Statement statementOf(TextFile file) throws IOException {
    List<Statement> found = new ArrayList<>();
    try (BufferedReader reader = file.open()) {
      int number = 0;
      for (String line = reader.readLine(); line != null; line = reader.readLine()) {
        number++;
        Matcher copy = COPY.matcher(line);
        if (copy.matches()) {
          found.add(new Statement(number, copy.group(1)));
        }
      }
    }
    if (found.size() != 1) {
      throw new IOException(
          file.name()
              + " is a dump with "
              + counted(found.size(), "COPY statement")
              + ", and import reads one. Make it with pg_dump --data-only --table NAME, and without --inserts.");
    }
    return found.get(0);
  }
}
