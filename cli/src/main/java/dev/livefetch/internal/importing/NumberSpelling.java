package dev.livefetch.internal.importing;

import dev.livefetch.internal.value.Numbers;
import java.math.BigDecimal;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads numbers with either decimal mark, grouped digits and a currency sign. */
public final class NumberSpelling {
  public enum Mark {
    POINT,
    COMMA
  }

  private static final Pattern EITHER = Pattern.compile("[+-]?[1-9]\\d{0,2}[.,]\\d{3}");
  private static final Pattern POINTED =
      Pattern.compile("[+-]?([1-9]\\d{0,2}(,\\d{2,3})*,\\d{3}|\\d*)(\\.\\d*)?([eE][+-]?\\d+)?");
  private static final Pattern DECORATION =
      Pattern.compile(
          "^([-+−(]?)\\h*[\\p{Sc}&&[^¢]]\\h*|\\h*[\\p{Sc}&&[^¢]](?=\\)?$)|(?<=\\d)[\\h'’](?=\\d{3}(?!\\d))");

  private NumberSpelling() {}

  /** Whether the text is a different number under each mark. */
  static boolean isAmbiguous(String text) {
    return EITHER.matcher(bare(text)).matches();
  }

  /** Returns the mark that the text can only have been written with, if there is one. */
  static Optional<Mark> evidence(String text) {
    boolean point = read(text, Mark.POINT) != null;
    boolean comma = read(text, Mark.COMMA) != null;
    if (point == comma) {
      return Optional.empty();
    }
    return Optional.of(point ? Mark.POINT : Mark.COMMA);
  }

  static @Nullable BigDecimal read(String text, Mark mark) {
    String pointed =
        mark == Mark.POINT
            ? bare(text)
            : bare(text).replace('.', '\0').replace(',', '.').replace('\0', ',');
    return pointed.length() < 1000 && POINTED.matcher(pointed).matches()
        ? Numbers.exact(pointed.replace(",", ""))
        : null;
  }

  private static String bare(String text) {
    String bare = DECORATION.matcher(text).replaceAll("$1").replace('−', '-');
    return bare.startsWith("(") && bare.endsWith(")")
        ? "-" + bare.substring(1, bare.length() - 1)
        : bare;
  }
}
