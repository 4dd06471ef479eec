package dev.livefetch.internal.source;

import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.value.Times;
import dev.livefetch.internal.wire.Fields;
import java.math.BigDecimal;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads dates and times in the forms of each {@code time.precision.mode} of Debezium. */
final class ColumnTimes {
  private static final Map<String, ChronoUnit> TIMESTAMPS =
      Map.of(
          "Timestamp",
          ChronoUnit.MILLIS,
          "MicroTimestamp",
          ChronoUnit.MICROS,
          "NanoTimestamp",
          ChronoUnit.NANOS);
  private static final Map<String, ChronoUnit> TIMES =
      Map.of(
          "Time", ChronoUnit.MILLIS, "MicroTime", ChronoUnit.MICROS, "NanoTime", ChronoUnit.NANOS);

  /**
   * PostgreSQL's infinity comes as a number near the end of its type's range, or as such a year.
   */
  private static final long INFINITE_TIMESTAMP = 9_223_372_000_000_000_000L;

  private static final long INFINITE_DATE = 2_000_000_000L;
  private static final Pattern INFINITE_TEXT = Pattern.compile("-?infinity|[+-]\\d{7,9}-.*");

  private static final Pattern ZONED_DATE = Pattern.compile("\\d{4}-\\d\\d-\\d\\dZ");
  private static final Pattern ZONED_TIME = Pattern.compile("\\d\\d:\\d\\d:\\d\\d(\\.\\d+)?Z");
  private static final long NANOS_PER_DAY = Duration.ofDays(1).toNanos();

  private ColumnTimes() {}

  /**
   * Returns an instant, a date, or the text of a time of day. Returns null if the number's schema
   * is none of those.
   */
  static @Nullable Object ofNumber(long number, String logicalType) {
    ChronoUnit unit = TIMESTAMPS.get(logicalType);
    if (unit != null) {
      return number > INFINITE_TIMESTAMP || number < -INFINITE_TIMESTAMP
          ? infinity(number < 0)
          : Instant.EPOCH.plus(number, unit);
    } else if (logicalType.equals("Date")) {
      return number > INFINITE_DATE || number < -INFINITE_DATE
          ? dateOf(infinity(number < 0))
          : LocalDate.ofEpochDay(number);
    }
    unit = TIMES.get(logicalType);
    return unit == null ? null : timeOfDay(Duration.of(number, unit));
  }

  /**
   * For a timestamp or a date. Returns other text as it is, for the property's own type to read.
   */
  static Object ofText(String text) {
    if (text.length() > 20 && text.charAt(4) == '-') {
      return text;
    } else if (INFINITE_TEXT.matcher(text).matches()) {
      return infinity(text.startsWith("-"));
    }
    return ZONED_DATE.matcher(text).matches() ? text.substring(0, text.length() - 1) : text;
  }

  /** The mode {@code isostring} adds a zone to a time of day that has none. */
  static String withoutZone(String time) {
    return ZONED_TIME.matcher(time).matches() ? time.substring(0, time.length() - 1) : time;
  }

  /**
   * For the mode {@code structured}. Returns null if the fields are no date, timestamp or time of
   * day.
   */
  static @Nullable Object ofParts(Fields parts) {
    if (parts.has("specialValue")) {
      return infinity(parts.string("specialValue").startsWith("NEGATIVE"));
    }
    ZoneOffset offset =
        parts.get("offsetSeconds") instanceof Long seconds
            ? ZoneOffset.ofTotalSeconds(Math.toIntExact(seconds))
            : null;
    Duration time =
        parts.has("hour")
            ? Duration.ofHours(parts.count("hour"))
                .plusMinutes(parts.count("minute"))
                .plusSeconds(parts.count("second"))
                .plusNanos(parts.count("nanos", 0))
            : null;
    if (!(parts.get("year") instanceof Long year)) {
      if (time == null) {
        return null;
      }
      return offset == null
          ? timeOfDay(time)
          : timeOfDay(
                  Duration.ofNanos(
                      Math.floorMod(
                          time.minusSeconds(offset.getTotalSeconds()).toNanos(), NANOS_PER_DAY)))
              + "Z";
    }
    LocalDate date =
        LocalDate.of(
            Math.toIntExact(year),
            Math.toIntExact(parts.count("month")),
            Math.toIntExact(parts.count("day")));
    return time == null
        ? date
        : date.atStartOfDay().plus(time).toInstant(requireNonNullElse(offset, ZoneOffset.UTC));
  }

  /** Returns the timestamp's date if that loses nothing, and otherwise the timestamp. */
  static Object dateOf(Instant time) {
    boolean whole = time.equals(Times.LAST) || time.equals(time.truncatedTo(ChronoUnit.DAYS));
    return whole ? LocalDate.ofInstant(time, ZoneOffset.UTC) : time;
  }

  /** The first or the last moment that can be stored sorts and compares as an infinity does. */
  private static Instant infinity(boolean negative) {
    return negative ? Times.FIRST : Times.LAST;
  }

  /** PostgreSQL has 24:00, and MySQL has times of any sign and of many days. */
  private static String timeOfDay(Duration time) {
    Duration length = time.abs();
    String fraction =
        BigDecimal.valueOf(length.toNanosPart(), 9)
            .stripTrailingZeros()
            .toPlainString()
            .substring(1);
    return String.format(
        Locale.ROOT,
        "%s%02d:%02d:%02d%s",
        time.isNegative() ? "-" : "",
        length.toHours(),
        length.toMinutesPart(),
        length.toSecondsPart(),
        fraction);
  }
}
