package dev.livefetch.internal.predicate;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.value.Values;
import java.math.BigDecimal;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** One side of a comparison. A given value has no type until it meets the other side. */
sealed interface Operand {
  int column();

  record Typed(Expression expression, int column) implements Operand {}

  /** A literal, or the value of the named variable. */
  record Given(@Nullable Object value, @Nullable String variable, int column) implements Operand {}

  /** Can only be added to a time, or be compared with {@link Elapsed}. */
  record Duration(Expression seconds, boolean inDays, int column) implements Operand {}

  /** One time minus another. It can only be compared with a {@link Duration}. */
  record Elapsed(Expression later, Expression earlier, int column) implements Operand {}

  /** Whether it has no type of its own: nil, or a variable that has no value yet. */
  default boolean isOpen() {
    return this instanceof Given given
        && (given.value() == null || given.value().equals(Variables.UNBOUND));
  }

  /** The type that it has when nothing else gives it one. */
  default ValueType ownType() {
    return this instanceof Given given ? naturalType(given.value()) : typed().type();
  }

  private Expression typed() {
    if (this instanceof Typed typed) {
      return typed.expression();
    }
    throw Syntax.fault(
        column(),
        this instanceof Duration
            ? "a duration must be added to a time, or taken from one, as in now() - minutes(15)"
            : "one time minus another can only be compared with a duration, as in"
                + " now() - createdAt > minutes(15)");
  }

  default boolean isNil() {
    return this instanceof Given given && given.value() == null;
  }

  /** Returns the operand in a type that compares with {@code other}, if it can take one. */
  default Expression facing(Operand other, Limits limits) {
    if (!(other instanceof Given theirs)) {
      return as(
          other.ownType(), other.typed() instanceof Expression.Path path && path.isId(), limits);
    }
    Given decider = theirs;
    if (this instanceof Given given
        && (decider.isOpen()
            || (given.variable() == null && !given.isOpen() && decider.variable() != null))) {
      decider = given;
    }
    return as(naturalType(decider.value()), limits);
  }

  /** A given number keeps its exact value: 1.5 facing an integer is a decimal. */
  default Expression as(ValueType type, Limits limits) {
    return as(type, /* isId= */ false, limits);
  }

  private Expression as(ValueType type, boolean isId, Limits limits) {
    if (!(this instanceof Given given)) {
      return typed();
    }
    Object value = given.value();
    if (value == null) {
      return new Expression.Constant(null, type);
    }
    if (value.equals(Variables.UNBOUND)) {
      return new Expression.Parameter(requireNonNull(given.variable()), type);
    }
    String subject = given.variable() == null ? "the value" : "$" + given.variable();
    if (given.variable() == null
        && value instanceof String
        && (type.isNumber() || type == ValueType.BOOLEAN)) {
      throw Syntax.fault(
          column(),
          subject + " must be " + type.description() + ", got the string " + quote(value));
    }
    if (type == ValueType.DATE && value instanceof Number && value.toString().matches("\\d{4}")) {
      throw Syntax.fault(
          column(),
          subject
              + " must be a date. A period is given by its first date, as in '"
              + value
              + "-01-01'");
    }
    try {
      if (isId && !(value instanceof String)) {
        return new Expression.Constant(Ids.id(value, subject, limits), type);
      }
      if (type == ValueType.BOOLEAN && value instanceof Number number && isBit(number)) {
        return new Expression.Constant(number.intValue() == 1, type);
      }
      if (type == ValueType.INTEGER) {
        BigDecimal number = (BigDecimal) Values.canonical(ValueType.DECIMAL.convert(value, limits));
        return number.scale() == 0 && number.unscaledValue().bitLength() < Long.SIZE
            ? new Expression.Constant(number.longValue(), type)
            : new Expression.Constant(number, ValueType.DECIMAL);
      }
      return new Expression.Constant(
          type.convert(value instanceof Enum<?> constant ? constant.name() : value, limits), type);
    } catch (ValueType.Mismatch e) {
      RejectedException fault = e.in(subject);
      throw Code.TOO_LARGE.describes(fault.rejection())
          ? fault
          : Syntax.fault(column(), fault.rejection().message());
    }
  }

  private static boolean isBit(Number number) {
    return number.toString().equals("0") || number.toString().equals("1");
  }

  private static ValueType naturalType(@Nullable Object value) {
    return value instanceof Number
        ? ValueType.DECIMAL
        : Arrays.stream(ValueType.values())
            .filter(type -> type.javaClass().isInstance(value))
            .findFirst()
            .orElse(ValueType.STRING);
  }
}
