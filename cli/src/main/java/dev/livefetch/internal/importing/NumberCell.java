package dev.livefetch.internal.importing;

import java.math.BigDecimal;
import java.math.MathContext;
import java.text.DecimalFormat;
import java.text.DecimalFormatSymbols;
import java.util.Locale;
import java.util.regex.Pattern;

/**
 * A number in a workbook.
 *
 * @param text what it is for a string or an id
 */
record NumberCell(BigDecimal stored, String text) {
  /** What a spreadsheet keeps. Digits after these are the noise of binary fractions. */
  private static final MathContext KEPT = new MathContext(15);

  private static final Pattern FIXED_DIGITS = Pattern.compile("0{1,30}(\\.0{1,30})?");
  private static final int MAX_PLAIN_SCALE = 100;

  /** A format such as {@code 00000} gives a postcode its leading zeros back. */
  static NumberCell of(BigDecimal stored, String format) {
    BigDecimal shown = withoutNoise(stored);
    boolean shortened =
        stored.scale() < 0 && stored.precision() - stored.scale() > KEPT.getPrecision();
    if (shortened || shown.scale() > MAX_PLAIN_SCALE) {
      return new NumberCell(stored, stored.toString());
    } else if (FIXED_DIGITS.matcher(format).matches()) {
      DecimalFormat digits =
          new DecimalFormat(format, DecimalFormatSymbols.getInstance(Locale.ROOT));
      digits.setMaximumFractionDigits(MAX_PLAIN_SCALE);
      return new NumberCell(stored, digits.format(shown));
    }
    return new NumberCell(stored, shown.toPlainString());
  }

  BigDecimal decimal() {
    return withoutNoise(stored);
  }

  private static BigDecimal withoutNoise(BigDecimal number) {
    BigDecimal bare = number.stripTrailingZeros();
    return bare.scale() > 0 ? bare.round(KEPT).stripTrailingZeros() : bare;
  }

  @Override
  public String toString() {
    return text;
  }
}
