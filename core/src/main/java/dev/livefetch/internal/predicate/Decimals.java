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

  static @Nullable Object calculate(
      ArithmeticOperator operator, BigDecimal left, BigDecimal right) {
    if (operator == ArithmeticOperator.DIVIDE && right.signum() == 0) {
      return null;
    }
    return Values.canonical(
        switch (operator) {
          case ADD -> left.add(right);
          case SUBTRACT -> left.subtract(right);
          case MULTIPLY -> left.multiply(right);
          case DIVIDE -> left.divide(right, QUOTIENT_SCALE, RoundingMode.HALF_UP);
        });
  }

  /** How many products and quotients add to the digits of a result. */
  public static int products(Term term) {
    if (term instanceof Expression.Arithmetic arithmetic
        && (arithmetic.operator() == ArithmeticOperator.MULTIPLY
            || arithmetic.operator() == ArithmeticOperator.DIVIDE)) {
      return 1 + products(arithmetic.left()) + products(arithmetic.right());
    }
    return term.parts().stream().mapToInt(Decimals::products).max().orElse(0);
  }
}
