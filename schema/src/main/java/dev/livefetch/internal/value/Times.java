package dev.livefetch.internal.value;

import java.time.DateTimeException;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.time.temporal.ChronoUnit;
import java.time.temporal.TemporalAccessor;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Dates and timestamps. Each method that reads input returns null for input that is none. */
public final class Times {
  public static final Instant FIRST = Instant.parse("0001-01-01T00:00:00Z");
  public static final Instant LAST = Instant.parse("9999-12-31T23:59:59.999999Z");
  private static final Pattern DATE = Pattern.compile("\\d{4}-\\d\\d-\\d\\d");
  private static final Pattern TIMESTAMP =
      Pattern.compile(
          "(\\d{4}-\\d\\d-\\d\\d)(?:[Tt ](\\d\\d:\\d\\d(?::\\d\\d(?:\\.\\d{1,6})?)?)(?:(?<=\\.\\d{6})\\d+)? ?(?:[Zz]|UTC|([+-]\\d\\d(?::?\\d\\d)?))?)?");

  private Times() {}

  /** Microseconds since 1970. */
  public static long epochMicros(Instant time) {
    return time.getEpochSecond() * 1_000_000 + time.getNano() / 1000;
  }

  static @Nullable LocalDate date(Object input) {
    try {
      String text = input instanceof String || input instanceof LocalDate ? input.toString() : "";
      LocalDate date = DATE.matcher(text).matches() ? LocalDate.parse(text) : null;
      return date != null && date.getYear() > 0 ? date : null;
    } catch (DateTimeException e) {
      return null;
    }
  }

  /** Cuts to microseconds, since PostgreSQL would round and so change the order after a restart. */
  static @Nullable Instant timestamp(Object input) {
    Instant instant = instant(input);
    if (instant == null) {
      return null;
    }
    Instant cut = instant.truncatedTo(ChronoUnit.MICROS);
    return cut.isBefore(FIRST) || cut.isAfter(LAST) ? null : cut;
  }

  private static @Nullable Instant instant(Object input) {
    if (input instanceof Instant
        || input instanceof OffsetDateTime
        || input instanceof ZonedDateTime) {
      return Instant.from((TemporalAccessor) input);
    }
    Matcher parts = TIMESTAMP.matcher(input instanceof String text ? text : "");
    if (!parts.matches()) {
      return null;
    }
    try {
      return LocalDate.parse(parts.group(1))
          .atTime(parts.group(2) == null ? LocalTime.MIDNIGHT : LocalTime.parse(parts.group(2)))
          .toInstant(parts.group(3) == null ? ZoneOffset.UTC : ZoneOffset.of(parts.group(3)));
    } catch (DateTimeException e) {
      return null;
    }
  }
}
