package dev.livefetch.internal.predicate;

import static java.util.stream.Collectors.joining;

import java.util.Arrays;
import java.util.PrimitiveIterator;
import java.util.function.UnaryOperator;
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

  /** Writes the same pattern in another syntax, given its two wildcards and how it escapes. */
  public static String respell(
      String pattern, String anyRun, String anyOne, UnaryOperator<String> escape) {
    return Arrays.stream(parse(pattern))
        .mapToObj(
            point ->
                switch (point) {
                  case ANY_RUN -> anyRun;
                  case ANY_ONE -> anyOne;
                  default -> escape.apply(Character.toString(point));
                })
        .collect(joining());
  }

  private static int[] parse(String pattern) {
    IntStream.Builder parsed = IntStream.builder();
    for (PrimitiveIterator.OfInt points = pattern.codePoints().iterator(); points.hasNext(); ) {
      int point = points.nextInt();
      parsed.add(
          switch (point) {
            case '\\' -> points.hasNext() ? points.nextInt() : point;
            case '*' -> ANY_RUN;
            case '?' -> ANY_ONE;
            default -> point;
          });
    }
    return parsed.build().toArray();
  }
}
