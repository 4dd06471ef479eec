package dev.livefetch.internal.predicate;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.value.Times;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import org.jspecify.annotations.Nullable;

/** What the functions give in Java. SQL must give the same. */
final class FunctionValues {
  /** More than lies between any two timestamps. */
  private static final BigDecimal MAX_SECONDS = new BigDecimal("4e11");

  private FunctionValues() {}

  /** Takes the value of the first argument. */
  static Object call(Expression.Call call, Object first) {
    return switch (call.function()) {
      case LOWERCASE -> Casing.LOWER.apply((String) first);
      case UPPERCASE -> Casing.UPPER.apply((String) first);
      case INITIAL -> firstOf(Casing.UPPER.apply(firstOf(Folding.D.fold((String) first))));
      case LENGTH -> ((String) first).codePoints().count();
      case ABS -> ((BigDecimal) first).abs();
      case ROUND -> ((BigDecimal) first).setScale(places(call), RoundingMode.HALF_UP);
      case COALESCE, SORTED_AS -> first;
    };
  }

  /** Gives nil outside the years 1 to 9999. */
  static @Nullable Object shift(Object time, BigDecimal seconds) {
    if (seconds.abs().compareTo(MAX_SECONDS) > 0) {
      return null;
    }
    Instant shifted = instant(time).plus(micros(seconds), ChronoUnit.MICROS);
    if (shifted.isBefore(Times.FIRST) || shifted.isAfter(Times.LAST)) {
      return null;
    }
    return time instanceof LocalDate ? LocalDate.ofInstant(shifted, ZoneOffset.UTC) : shifted;
  }

  /** Gives nil outside the years 1 to 9999. */
  static @Nullable LocalDate period(Expression.Period period, Object time) {
    LocalDate date = LocalDate.ofInstant(instant(time), period.zone());
    return date.getYear() < 1 || date.getYear() > 9999 ? null : period.unit().firstDate(date);
  }

  /** Cuts towards zero. */
  static long micros(BigDecimal seconds) {
    return seconds.movePointRight(6).setScale(0, RoundingMode.DOWN).longValueExact();
  }

  /** A date stands for its midnight in UTC. */
  static Instant instant(Object time) {
    return time instanceof LocalDate date
        ? date.atStartOfDay(ZoneOffset.UTC).toInstant()
        : (Instant) time;
  }

  private static int places(Expression.Call round) {
    return ((Long) requireNonNull(((Expression.Constant) round.arguments().get(1)).value()))
        .intValue();
  }

  private static String firstOf(String text) {
    return text.isEmpty() ? text : Character.toString(text.codePointAt(0));
  }
}
