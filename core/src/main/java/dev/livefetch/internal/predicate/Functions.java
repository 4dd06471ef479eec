package dev.livefetch.internal.predicate;

import static dev.livefetch.internal.text.Plural.counted;
import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.stream.Collectors.joining;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.text.Suggestion;
import dev.livefetch.internal.value.ValueType;
import java.math.BigDecimal;
import java.time.DateTimeException;
import java.time.ZoneId;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Checks the arguments of one call of a function. */
record Functions(Syntax.Call call, Binder binder, Limits limits) {
  private static final int MAX_PLACES = 100;

  /** Each function, with how it is called. */
  enum Name {
    LOWERCASE(1, 1, "(name)"),
    UPPERCASE(1, 1, "(name)"),
    INITIAL(1, 1, "(name)"),
    LENGTH(1, 1, "(name)"),
    ABS(1, 1, "(balance)"),
    ROUND(1, 2, "(price, 2)"),
    COALESCE(2, Integer.MAX_VALUE, "(nickname, name)"),
    TERNARY(3, 3, "(stock > 0, 'yes', 'no')"),
    NOW(0, 0, "()"),
    SECONDS(1, 1, "(30)"),
    MINUTES(1, 1, "(15)"),
    HOURS(1, 1, "(2)"),
    DAYS(1, 1, "(7)"),
    DAY(1, 2, "(createdAt, 'Europe/Paris')"),
    WEEK(1, 2, "(createdAt, 'Europe/Paris')"),
    MONTH(1, 2, "(createdAt, 'Europe/Paris')"),
    YEAR(1, 2, "(createdAt, 'Europe/Paris')");

    private final int minArguments;
    private final int maxArguments;
    private final String example;

    Name(int minArguments, int maxArguments, String example) {
      this.minArguments = minArguments;
      this.maxArguments = maxArguments;
      this.example = example;
    }

    static @Nullable Name of(String text) {
      return Stream.of(values())
          .filter(name -> name.name().equalsIgnoreCase(text))
          .findFirst()
          .orElse(null);
    }

    String text() {
      return this == TERNARY ? name() : name().toLowerCase(Locale.ROOT);
    }
  }

  Operand result() {
    Name name = call.function();
    int count = call.arguments().size();
    if (count < name.minArguments || count > name.maxArguments) {
      throw Syntax.fault(
          call.column(),
          name.text()
              + " cannot take "
              + counted(count, "argument")
              + ". Call it like "
              + name.text()
              + name.example);
    }
    return switch (name) {
      case LOWERCASE, UPPERCASE, INITIAL, LENGTH -> plain(List.of(string()));
      case ABS -> plain(List.of(binder.number(argument(0))));
      case ROUND -> plain(List.of(binder.number(argument(0)), places()));
      case COALESCE -> ofOneType(call.arguments(), this::plain);
      case TERNARY -> {
        Condition test = binder.condition(argument(0));
        yield ofOneType(
            call.arguments().subList(1, 3),
            values -> typed(new Expression.Choice(test, values.get(0), values.get(1))));
      }
      case NOW -> typed(new Expression.Now(0));
      case SECONDS -> duration(ChronoUnit.SECONDS);
      case MINUTES -> duration(ChronoUnit.MINUTES);
      case HOURS -> duration(ChronoUnit.HOURS);
      case DAYS -> duration(ChronoUnit.DAYS);
      case DAY, WEEK, MONTH, YEAR -> period(CalendarUnit.valueOf(name.name()));
    };
  }

  private Expression string() {
    Expression text = binder.value(argument(0)).as(ValueType.STRING, limits);
    if (text.type() != ValueType.STRING) {
      throw wrong(0, "a string, not " + text.type().description());
    }
    return text;
  }

  private Expression places() {
    Object places = constant(ValueType.INTEGER, 0L);
    if (!(places instanceof Long count) || count < -MAX_PLACES || count > MAX_PLACES) {
      throw wrong(1, "its places as a whole number up to " + MAX_PLACES + ", such as 2");
    }
    return new Expression.Constant(places, ValueType.INTEGER);
  }

  private Operand duration(ChronoUnit unit) {
    Expression size =
        new Expression.Constant(
            BigDecimal.valueOf(unit.getDuration().toSeconds()), ValueType.DECIMAL);
    return new Operand.Duration(
        TimeArithmetic.seconds(ArithmeticOperator.MULTIPLY, binder.number(argument(0)), size),
        unit == ChronoUnit.DAYS,
        call.column());
  }

  private Operand period(CalendarUnit unit) {
    Expression time = TimeArithmetic.time(binder.value(argument(0)), limits);
    if (time.type() == ValueType.DATE && call.arguments().size() > 1) {
      throw Syntax.fault(argument(1).column(), "a date is in no zone. Leave the zone out");
    } else if (time.type() != ValueType.DATE && time.type() != ValueType.TIMESTAMP) {
      throw wrong(0, "a date or a timestamp, not " + time.type().description());
    }
    return typed(new Expression.Period(unit, time, zone()));
  }

  private ZoneId zone() {
    if (!(constant(ValueType.STRING, "UTC") instanceof String name)) {
      throw wrong(1, "its zone as a name in quotes, such as 'Europe/Paris'");
    }
    try {
      return ZoneId.of(name).normalized();
    } catch (DateTimeException e) {
      throw Syntax.fault(
          argument(1).column(),
          "there is no zone "
              + quote(name)
              + Suggestion.nearest(ZoneId.getAvailableZoneIds(), name)
                  .filter(near -> near.contains("/") || near.equalsIgnoreCase(name))
                  .map(near -> ". Did you mean " + quote(near) + "?")
                  .orElse(". Name one such as 'Europe/Paris'"));
    }
  }

  /** The value of the second argument, or null if it depends on the object. */
  private @Nullable Object constant(ValueType type, Object absent) {
    if (call.arguments().size() < 2) {
      return absent;
    }
    Expression value = binder.value(argument(1)).as(type, limits);
    if (value instanceof Expression.Parameter) {
      return absent;
    }
    return value instanceof Expression.Constant constant ? constant.value() : null;
  }

  /** The first value that has a type gives it to the literals. Mixed numbers become decimals. */
  private Operand ofOneType(List<Syntax> arguments, Function<List<Expression>, Operand> use) {
    List<Operand> operands = FaultList.map(arguments, binder::value);
    Optional<Operand> decider =
        Stream.concat(
                operands.stream().filter(operand -> !(operand instanceof Operand.Given)),
                operands.stream().filter(operand -> !operand.isOpen()))
            .findFirst();
    if (decider.isEmpty()) {
      return operands.get(0);
    }
    List<Expression> values =
        FaultList.map(operands, operand -> operand.as(decider.get().ownType(), limits));
    ValueType first = values.get(0).type();
    if (values.stream().allMatch(value -> value.type() == first)) {
      return use.apply(values);
    }
    if (!values.stream().allMatch(value -> value.type().isNumber())) {
      throw Syntax.fault(
          call.column(),
          call.function().text()
              + " needs values of one type, not "
              + values.stream()
                  .map(value -> value.type().description())
                  .distinct()
                  .collect(joining(" and ")));
    }
    return use.apply(values.stream().map(Expression.AsDecimal::of).toList());
  }

  private Operand plain(List<Expression> arguments) {
    return typed(
        new Expression.Call(Expression.Function.valueOf(call.function().name()), arguments));
  }

  private Operand typed(Expression value) {
    return new Operand.Typed(value, call.column());
  }

  private Syntax argument(int index) {
    return call.arguments().get(index);
  }

  private RejectedException wrong(int index, String wanted) {
    return Syntax.fault(argument(index).column(), call.function().text() + " needs " + wanted);
  }
}
