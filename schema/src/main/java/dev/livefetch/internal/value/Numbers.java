package dev.livefetch.internal.value;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads numbers from input. Each method returns null for input that is no such number. */
public final class Numbers {
  private static final int MAX_TEXT_LENGTH = 1000;
  private static final int DIGITS_OF_LONG = 19;

  /** Narrower than {@code BigDecimal}, which also reads the digits of other scripts. */
  private static final Pattern TEXT =
      Pattern.compile("[+-]?([0-9]+\\.?[0-9]*|\\.[0-9]+)([eE][+-]?[0-9]{1,9})?");

  private Numbers() {}

  /** Returns the exact value of any number, or of text that spells one. */
  public static @Nullable BigDecimal exact(Object input) {
    if (input instanceof BigDecimal decimal) {
      return decimal;
    }
    if (input instanceof Long number) {
      return BigDecimal.valueOf(number);
    }
    if (!(input instanceof String || input instanceof Number)) {
      return null;
    }
    String text = input.toString();
    return text.length() <= MAX_TEXT_LENGTH && TEXT.matcher(text).matches()
        ? new BigDecimal(text)
        : null;
  }

  /** Returns the nearest double, which may be infinite. */
  public static double nearestDouble(Object number) {
    return number instanceof BigDecimal decimal
        ? Double.parseDouble(decimal.toString())
        : ((Number) number).doubleValue();
  }

  static @Nullable Long integer(Object input) {
    if (input instanceof Long number) {
      return number;
    }
    BigDecimal exact = exact(input);
    if (exact == null) {
      return null;
    }
    if (exact.signum() == 0) {
      return 0L;
    }
    if (wholeDigits(exact) <= DIGITS_OF_LONG) {
      if (wholeDigits(exact) <= 0 || exact.stripTrailingZeros().scale() > 0) {
        return null;
      }
      BigInteger whole = exact.toBigInteger();
      if (whole.bitLength() < Long.SIZE) {
        return whole.longValue();
      }
    }
    throw new ValueType.Mismatch(
        Code.INVALID_VALUE, "must be an integer of at most 64 bits, got " + quote(input));
  }

  static @Nullable BigDecimal decimal(Object input, Limits limits) {
    BigDecimal exact = exact(input);
    if (exact == null) {
      return null;
    }
    long digits = Math.max(wholeDigits(exact), 1) + Math.max(exact.scale(), 0);
    if (digits > limits.get(Limit.DECIMAL_DIGITS)) {
      throw new ValueType.Mismatch(
          Code.TOO_LARGE,
          "is over the limit "
              + Limit.DECIMAL_DIGITS.text()
              + " ("
              + limits.get(Limit.DECIMAL_DIGITS)
              + ") when written out: "
              + quote(input));
    }
    return exact.scale() < 0 ? exact.setScale(0) : exact;
  }

  static @Nullable Double finiteDouble(Object input) {
    BigDecimal exact = exact(input);
    if (exact == null) {
      return null;
    }
    double value = nearestDouble(exact);
    if (Double.isInfinite(value) || (value == 0 && exact.signum() != 0)) {
      throw new ValueType.Mismatch(
          Code.INVALID_VALUE, "is out of the range of a double: " + quote(input));
    }
    return value;
  }

  private static long wholeDigits(BigDecimal number) {
    return (long) number.precision() - number.scale();
  }
}
