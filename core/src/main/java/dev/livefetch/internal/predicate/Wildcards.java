package dev.livefetch.internal.predicate;

import java.util.Arrays;
import java.util.PrimitiveIterator;
import java.util.stream.IntStream;

/** The patterns of {@code LIKE}. A backslash at the very end stands for itself. */
public final class Wildcards {
  private static final int ANY_RUN = -1;
  private static final int ANY_ONE = -2;

  private Wildcards() {}

  static boolean match(String text, String pattern) {
    int[] wanted = parse(pattern);
    int[] points = text.codePoints().toArray();
    int run = -1;
    int runEnd = 0;
    int next = 0;
    for (int at = 0; at < points.length; ) {
      if (next < wanted.length && wanted[next] == ANY_RUN) {
        run = next++;
        runEnd = at;
      } else if (next < wanted.length && (wanted[next] == ANY_ONE || wanted[next] == points[at])) {
        next++;
        at++;
      } else if (run >= 0) {
        next = run + 1;
        at = ++runEnd;
      } else {
        return false;
      }
    }
    return Arrays.stream(wanted, next, wanted.length).allMatch(point -> point == ANY_RUN);
  }

  /** The same pattern for SQL's {@code LIKE}. */
  public static String toSql(String pattern) {
    StringBuilder sql = new StringBuilder();
    for (int point : parse(pattern)) {
      sql.append(point == '%' || point == '_' || point == '\\' ? "\\" : "")
          .appendCodePoint(point == ANY_RUN ? '%' : point == ANY_ONE ? '_' : point);
    }
    return sql.toString();
  }

  private static int[] parse(String pattern) {
    IntStream.Builder parsed = IntStream.builder();
    for (PrimitiveIterator.OfInt points = pattern.codePoints().iterator(); points.hasNext(); ) {
      int point = points.nextInt();
      parsed.add(
          point == '\\' && points.hasNext()
              ? points.nextInt()
              : point == '*' ? ANY_RUN : point == '?' ? ANY_ONE : point);
    }
    return parsed.build().toArray();
  }
}
