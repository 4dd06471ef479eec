package dev.livefetch.internal.predicate;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.value.ValueType;
import java.math.BigDecimal;
import java.time.LocalDate;
import org.jspecify.annotations.Nullable;

/** Checks the sums of dates, timestamps and durations. */
final class TimeArithmetic {
  private TimeArithmetic() {}

  /** Returns null if the calculation is one of plain numbers. */
  static @Nullable Operand calculate(
      Syntax.Calculation syntax, Operand left, Operand right, Limits limits) {
    ArithmeticOperator operator = syntax.operator();
    if (operator != ArithmeticOperator.ADD && operator != ArithmeticOperator.SUBTRACT) {
      return null;
    } else if (left instanceof Operand.Duration first && right instanceof Operand.Duration second) {
      return new Operand.Duration(
          seconds(operator, first.seconds(), second.seconds()),
          first.inDays() && second.inDays(),
          syntax.column());
    } else if (right instanceof Operand.Duration duration) {
      return shift(time(left, limits), operator, duration, syntax.column());
    } else if (left instanceof Operand.Duration duration && operator == ArithmeticOperator.ADD) {
      return shift(time(right, limits), operator, duration, syntax.column());
    } else if (operator == ArithmeticOperator.SUBTRACT && isTime(left) && isTime(right)) {
      return new Operand.Elapsed(time(left, limits), time(right, limits), syntax.column());
    } else if (isTime(left) || isTime(right)) {
      throw Syntax.fault(
          syntax.column(),
          "arithmetic needs a number, not "
              + (isTime(left) ? left : right).ownType().description()
              + ". To move a time, add a duration such as minutes(15) or days(1)");
    }
    return null;
  }

  /**
   * The time with which {@code later} compares as {@code later - earlier} does with the duration.
   */
  static Operand end(Operand.Elapsed elapsed, Operand.Duration duration) {
    return shift(elapsed.earlier(), ArithmeticOperator.ADD, duration, duration.column());
  }

  /** A literal is a date or a timestamp by its looks. */
  static Expression time(Operand operand, Limits limits) {
    boolean date =
        operand instanceof Operand.Given given
            && (given.value() instanceof LocalDate
                || (given.value() instanceof String text && text.matches("\\d{4}-\\d\\d-\\d\\d")));
    return operand.as(date ? ValueType.DATE : ValueType.TIMESTAMP, limits);
  }

  /** Constants give a constant, which a view needs beside {@code now()}. */
  static Expression seconds(ArithmeticOperator operator, Expression left, Expression right) {
    BigDecimal first = constant(left);
    BigDecimal second = constant(right);
    return first == null || second == null
        ? new Expression.Arithmetic(operator, left, right)
        : new Expression.Constant(Decimals.calculate(operator, first, second), ValueType.DECIMAL);
  }

  private static @Nullable BigDecimal constant(Expression number) {
    Expression folded =
        number instanceof Expression.Arithmetic sum
            ? seconds(sum.operator(), sum.left(), sum.right())
            : number;
    return folded instanceof Expression.Constant constant
            && constant.value() instanceof BigDecimal value
        ? value
        : null;
  }

  private static Operand shift(
      Expression time, ArithmeticOperator operator, Operand.Duration duration, int column) {
    if (time.type() != ValueType.TIMESTAMP && time.type() != ValueType.DATE) {
      throw Syntax.fault(
          column, "a duration moves a timestamp or a date, not " + time.type().description());
    } else if (time.type() == ValueType.DATE && !duration.inDays()) {
      throw Syntax.fault(column, "a date moves only by days(n)");
    }
    Expression seconds =
        operator == ArithmeticOperator.ADD
            ? duration.seconds()
            : seconds(
                operator,
                new Expression.Constant(BigDecimal.ZERO, ValueType.DECIMAL),
                duration.seconds());
    return new Operand.Typed(new Expression.Shift(time, seconds), column);
  }

  private static boolean isTime(Operand operand) {
    return operand instanceof Operand.Typed
        && (operand.ownType() == ValueType.TIMESTAMP || operand.ownType() == ValueType.DATE);
  }
}
