package dev.livefetch.internal.predicate;

import dev.livefetch.internal.value.Values;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import org.jspecify.annotations.Nullable;

/** Arithmetic in predicates. It is exact, so a sum does not depend on the order of its terms. */
public final class Decimals {
  /** The decimal places of a quotient or an average. */
  public static final int QUOTIENT_SCALE = 20;

  private static final MathContext DOUBLE_DIGITS = new MathContext(15, RoundingMode.HALF_EVEN);

  private Decimals() {}

  /** A double counts with 15 significant digits, as in PostgreSQL's cast to numeric. */
  public static BigDecimal of(Object number) {
    return number instanceof Double fraction
        ? new BigDecimal(fraction).round(DOUBLE_DIGITS)
        : Values.decimal(number);
  }

  static @Nullable Object calculate(char sign, BigDecimal left, BigDecimal right) {
    if (sign == '/' && right.signum() == 0) {
      return null;
    }
    return Values.canonical(
        switch (sign) {
          case '+' -> left.add(right);
          case '-' -> left.subtract(right);
          case '*' -> left.multiply(right);
          default -> left.divide(right, QUOTIENT_SCALE, RoundingMode.HALF_UP);
        });
  }
}
