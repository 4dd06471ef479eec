package dev.livefetch.internal.text;

import java.util.Collection;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Makes users' text safe to show in a message, a log line or a terminal. */
public final class Quoting {
  private static final int MAX_QUOTE_LENGTH = 80;

  private Quoting() {}

  /** Returns a short, printable rendering of any input value. */
  public static String quote(@Nullable Object value) {
    if (value instanceof Map) {
      return "an object";
    }
    if (value instanceof byte[]) {
      return "binary data";
    }
    if (value instanceof Collection) {
      return "a list";
    }
    String text = printable(cut(String.valueOf(value), MAX_QUOTE_LENGTH));
    return value == null || value instanceof Number || value instanceof Boolean
        ? text
        : '"' + text + '"';
  }

  public static String cut(String text, int length) {
    if (text.length() <= length) {
      return text;
    }
    return text.substring(
            0, Character.isHighSurrogate(text.charAt(length - 1)) ? length - 1 : length)
        + "…";
  }

  /** Escapes control characters, direction overrides and halves of surrogate pairs. */
  public static String printable(String text) {
    StringBuilder safe = new StringBuilder(text.length());
    text.codePoints()
        .forEach(
            point -> {
              if (isUnsafe(point)) {
                safe.append(String.format("\\u%04x", point));
              } else {
                safe.appendCodePoint(point);
              }
            });
    return safe.toString();
  }

  private static boolean isUnsafe(int point) {
    return Character.isISOControl(point)
        || Character.getType(point) == Character.SURROGATE
        || (point >= 0x2028 && point <= 0x202e)
        || (point >= 0x2066 && point <= 0x2069);
  }
}
