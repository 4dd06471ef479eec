package dev.livefetch.internal.importing;

import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Learns from tab-separated lines whether PostgreSQL's COPY wrote them. It writes few escapes, so
 * any other backslash rules it out. Each finding is the first line that shows it, or 0.
 */
final class EscapeEvidence {
  private static final Pattern ESCAPE = Pattern.compile("\\\\(.?)");

  /** A Windows path and JSON have backslashes of their own, which COPY would have doubled. */
  private static final Pattern OWN_BACKSLASHES =
      Pattern.compile("[A-Za-z]:\\\\[^\\\\]|[{\\[]\\s*[{\"]");

  private boolean ruledOut;

  /** {@code \N} or {@code \\}. */
  private long sure;

  /** {@code \n} and the like. */
  private long likely;

  private long unlikely;

  void add(long number, String line) {
    if (ruledOut || line.indexOf('\\') < 0) {
      return;
    }
    for (String cell : line.split("\t", -1)) {
      Matcher escape = ESCAPE.matcher(cell);
      while (escape.find()) {
        if (cell.equals("\\N") || escape.group(1).equals("\\")) {
          sure = sure > 0 ? sure : number;
        } else if (!escape.group(1).matches("[bfnrtv]")) {
          ruledOut = true;
        } else if (OWN_BACKSLASHES.matcher(cell).lookingAt()) {
          unlikely = unlikely > 0 ? unlikely : number;
        } else {
          likely = likely > 0 ? likely : number;
        }
      }
    }
  }

  boolean isSure() {
    return !ruledOut && sure > 0 && unlikely == 0;
  }

  Dialect.Escapes decide(String file, Consumer<String> notes) {
    if (ruledOut || sure + likely + unlikely == 0) {
      return Dialect.Escapes.NONE;
    } else if (unlikely > 0) {
      notes.accept(
          file
              + ":"
              + unlikely
              + ": backslashes are kept as they are. If PostgreSQL's COPY wrote the file, pass --escapes backslash.");
      return Dialect.Escapes.NONE;
    }
    notes.accept(
        file
            + ":"
            + (likely > 0 ? likely : sure)
            + ": \\n, \\t, \\\\ and \\N are read as PostgreSQL's COPY writes them. To keep backslashes as they are, pass --escapes none.");
    return Dialect.Escapes.BACKSLASH;
  }
}
