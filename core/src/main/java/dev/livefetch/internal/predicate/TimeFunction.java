package dev.livefetch.internal.predicate;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.value.Times;
import dev.livefetch.internal.value.ValueType;
import java.math.BigDecimal;
import java.time.Instant;
import java.time.LocalDate;
import java.time.temporal.ChronoUnit;

/**
 * The periods and constant durations that are applied to a time. A later time never gives an
 * earlier result.
 *
 * @param base what they are applied to
 * @param result the whole expression
 */
public record TimeFunction(Expression base, Expression result) {
  static final long DAY_MICROS = 86_400_000_000L;

  /** Far beyond any timestamp, and far from overflowing. */
  private static final long FARTHEST_MICROS = 1_000_000_000_000_000_000L;

  public static TimeFunction of(Expression result) {
    Expression base = result;
    while (base instanceof Expression.Period
        || (base instanceof Expression.Shift shift && isConstant(shift))) {
      base = (Expression) base.parts().get(0);
    }
    return new TimeFunction(base, result);
  }

  /**
   * Ties a {@code now()} to the object whose time it is compared with, so that it passes with that
   * object.
   */
  static Expression beside(Expression side, Expression other) {
    if (!of(side).isOfNow() || other.outerScopes().size() != 1 || other.readsNow()) {
      return side;
    }
    int scope = other.outerScopes().first();
    return Rescoping.to(any -> scope).of(side);
  }

  /**
   * The result for a base, both in microseconds since 1970. A date is its midnight in UTC. Unlike
   * the expression, it goes on past the years 1 and 9999.
   */
  long apply(long micros) {
    return apply(result, micros);
  }

  boolean hasPeriod() {
    return result.type() == ValueType.DATE && base.type() == ValueType.TIMESTAMP;
  }

  /** The microseconds by which its durations can move a time, at most. */
  long reach() {
    long reach = 0;
    for (Expression step = result; !step.equals(base); step = (Expression) step.parts().get(0)) {
      reach =
          bounded(reach + (step instanceof Expression.Shift shift ? Math.abs(microsOf(shift)) : 0));
    }
    return reach;
  }

  static long micros(Object time) {
    return Times.epochMicros(FunctionValues.instant(time));
  }

  static Instant instant(long micros) {
    return Instant.EPOCH.plus(micros, ChronoUnit.MICROS);
  }

  private long apply(Expression step, long micros) {
    if (step.equals(base)) {
      return micros;
    }
    long inner = apply((Expression) step.parts().get(0), micros);
    if (step instanceof Expression.Period period) {
      return micros(period.unit().firstDate(LocalDate.ofInstant(instant(inner), period.zone())));
    }
    long shifted = bounded(inner + microsOf((Expression.Shift) step));
    return step.type() == ValueType.DATE ? shifted - Math.floorMod(shifted, DAY_MICROS) : shifted;
  }

  private static long microsOf(Expression.Shift shift) {
    BigDecimal seconds =
        (BigDecimal) requireNonNull(((Expression.Constant) shift.seconds()).value());
    BigDecimal most = BigDecimal.valueOf(FARTHEST_MICROS / 1_000_000);
    return FunctionValues.micros(seconds.min(most).max(most.negate()));
  }

  private static long bounded(long micros) {
    return Math.max(-FARTHEST_MICROS, Math.min(FARTHEST_MICROS, micros));
  }

  public boolean isOfNow() {
    return base instanceof Expression.Now;
  }

  private static boolean isConstant(Expression.Shift shift) {
    return shift.seconds() instanceof Expression.Constant constant && constant.value() != null;
  }
}
