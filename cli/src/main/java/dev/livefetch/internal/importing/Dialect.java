package dev.livefetch.internal.importing;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.apache.commons.csv.CSVFormat;
import org.jspecify.annotations.Nullable;

/**
 * How delimited text marks its cells.
 *
 * @param quote null if a quote is a character like any other
 * @param exact it is surely PostgreSQL's, so that spaces count and empty text is no nil
 */
public record Dialect(String delimiter, @Nullable Character quote, Escapes escapes, boolean exact) {
  /** What a backslash means. */
  public enum Escapes {
    /** As in PostgreSQL's COPY text: {@code \n}, {@code \t}, {@code \\} and {@code \N}. */
    BACKSLASH,
    NONE
  }

  /** The line that ends the rows of COPY. */
  static final String END_OF_DATA = "\\.";

  private static final Pattern ESCAPE = Pattern.compile("\\\\(.)", Pattern.DOTALL);

  /** Keeps a spreadsheet from taking {@code 00123} for a number. */
  private static final Pattern TEXT_FORMULA = Pattern.compile("=\"([^\"]*)\"");

  static Dialect plain(String delimiter, @Nullable Character quote) {
    return new Dialect(delimiter, quote, Escapes.NONE, /* exact= */ false);
  }

  CSVFormat format() {
    return CSVFormat.RFC4180
        .builder()
        .setDelimiter(delimiter)
        .setQuote(quote)
        .setIgnoreEmptyLines(false)
        .setIgnoreSurroundingSpaces(!exact)
        .get();
  }

  @Nullable String cell(String written) {
    if (escapes == Escapes.NONE) {
      Matcher formula = TEXT_FORMULA.matcher(written);
      return Table.trim(formula.matches() ? formula.group(1) : written);
    } else if (written.equals("\\N")) {
      return null;
    }
    String text =
        ESCAPE
            .matcher(written)
            .replaceAll(found -> Matcher.quoteReplacement(escaped(found.group(1))));
    return exact ? text : Table.trim(text);
  }

  private static String escaped(String letter) {
    int known = "bfnrtv".indexOf(letter);
    return known < 0 ? letter : String.valueOf("\b\f\n\r\t\013".charAt(known));
  }
}
