package dev.livefetch.internal.importing;

import static java.util.Objects.requireNonNullElse;

import java.time.Month;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Rewrites the usual spellings of dates and times in the form that the service reads. */
public final class DateSpelling {
  public enum Order {
    DMY,
    MDY,
    /** Only where the year has two digits. */
    YMD
  }

  private static final String TIME =
      "(?:(?:T|,?\\h+(?:at )?)(?<hour>\\d\\d?):(?<minute>\\d\\d)(?<second>:\\d\\d(?:[.,]\\d+)?)?\\h*(?<half>[ap]\\.?m\\.?)?\\h*(?<zone>Z|UTC|GMT|[+-]\\d\\d(?::?\\d\\d)?)?)?";
  private static final String YEAR = "(?<year>\\d{4}|\\d\\d)";
  private static final String WEEKDAY = "(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\\h+)?";
  private static final Pattern YEAR_LAST =
      spelling("(?<day>\\d\\d?)(?<mark>[-/.]) ?(?<month>\\d\\d?)[-/.] ?" + YEAR);
  private static final List<Pattern> SPELLINGS =
      List.of(
          spelling("(?<year>\\d{4})[-/.](?<month>\\d\\d?)[-/.](?<day>\\d\\d?)"),
          spelling("(?<year>\\d{4})(?<month>\\d\\d)(?<day>\\d\\d)"),
          YEAR_LAST,
          spelling("(?<day>\\d\\d?)(?:st|nd|rd|th|\\.)?[- ](?<month>[a-z]{3,9})[.,]?[- ]" + YEAR),
          spelling("(?<month>[a-z]{3,9})\\.? (?<day>\\d\\d?)(?:st|nd|rd|th)?,? " + YEAR));

  private DateSpelling() {}

  /** Whether the text is a different day under each order. */
  static boolean isAmbiguous(String text) {
    Matcher parts = YEAR_LAST.matcher(text);
    return parts.matches()
        && evidence(text).isEmpty()
        && (number(parts, "day") != number(parts, "month") || mayStartWithYear(parts));
  }

  /** Dots are mostly used with the day first. */
  static Optional<Order> usual(String text) {
    Matcher parts = YEAR_LAST.matcher(text);
    return Optional.of(Order.DMY)
        .filter(order -> parts.matches() && parts.group("mark").equals("."));
  }

  /** Returns the order that the text can only have been written in. */
  static Optional<Order> evidence(String text) {
    Matcher parts = YEAR_LAST.matcher(text);
    if (!parts.matches()) {
      return Optional.empty();
    } else if (number(parts, "month") > 12) {
      return Optional.of(Order.MDY);
    } else if (number(parts, "day") > 31 && parts.group("year").length() == 2) {
      return Optional.of(Order.YMD);
    }
    return number(parts, "day") > 12 && !mayStartWithYear(parts)
        ? Optional.of(Order.DMY)
        : Optional.empty();
  }

  /** {@code 24-03-25} may be a shortened ISO date. */
  private static boolean mayStartWithYear(Matcher parts) {
    return parts.group("mark").equals("-")
        && parts.group("day").length() == 2
        && parts.group("year").length() == 2
        && number(parts, "year") <= 31;
  }

  static boolean isImpossible(String text, Order order) {
    Matcher parts = YEAR_LAST.matcher(text);
    return parts.matches()
        && (number(parts, groups(parts, order).get(1)) > 12
            || number(parts, groups(parts, order).get(2)) > 31);
  }

  /** The year of a date that gives only two digits of it. */
  static OptionalInt shortYear(String text, Order order) {
    Matcher parts = parts(text);
    return parts == null || parts.group("year").length() > 2
        ? OptionalInt.empty()
        : OptionalInt.of(number(parts, groups(parts, order).get(0)));
  }

  /**
   * Returns text in no known spelling as it is, for the service to refuse. So is a time of day
   * where a date is wanted.
   *
   * @param firstYear starts the hundred years in which a year of two digits falls
   */
  static String rewrite(String text, Order order, int firstYear, boolean dateOnly) {
    Matcher parts = parts(text);
    if (parts == null || contradictsHalfOfDay(parts)) {
      return text;
    }
    List<String> groups = groups(parts, order);
    int year = number(parts, groups.get(0));
    String date =
        String.format(
            Locale.ROOT,
            "%04d-%02d-%02d",
            parts.group("year").length() > 2
                ? year
                : firstYear + Math.floorMod(year - firstYear, 100),
            number(parts, groups.get(1)),
            number(parts, groups.get(2)));
    String time = time(parts);
    if (!dateOnly) {
      return date + time;
    }
    boolean midnight = time.matches("(T00:00(:00(\\.0+)?)?Z?)?");
    return midnight ? date : text;
  }

  private static @Nullable Matcher parts(String text) {
    return SPELLINGS.stream()
        .map(spelling -> spelling.matcher(text))
        .filter(Matcher::matches)
        .findFirst()
        .orElse(null);
  }

  /** The groups that hold the year, the month and the day. */
  private static List<String> groups(Matcher parts, Order order) {
    return switch (parts.pattern().equals(YEAR_LAST) ? order : Order.DMY) {
      case DMY -> List.of("year", "month", "day");
      case MDY -> List.of("year", "day", "month");
      case YMD -> List.of("day", "month", "year");
    };
  }

  private static String time(Matcher parts) {
    if (parts.group("hour") == null) {
      return "";
    }
    String half = parts.group("half");
    int hour = number(parts, "hour");
    if (half != null) {
      hour = hour % 12 + (isAfternoon(half) ? 12 : 0);
    }
    return String.format(
        Locale.ROOT,
        "T%02d:%s%s%s",
        hour,
        parts.group("minute"),
        requireNonNullElse(parts.group("second"), "").replace(',', '.'),
        requireNonNullElse(parts.group("zone"), "").replaceFirst("(?i)utc|gmt", "Z"));
  }

  /** Some programs write {@code 13:30 PM}, but {@code 13:30 AM} is no time. */
  private static boolean contradictsHalfOfDay(Matcher parts) {
    String half = parts.group("half");
    return half != null && number(parts, "hour") > (isAfternoon(half) ? 23 : 12);
  }

  private static boolean isAfternoon(String half) {
    return Character.toLowerCase(half.charAt(0)) == 'p';
  }

  /** A word that is no English month gives 0, which no date has. */
  private static int number(Matcher parts, String group) {
    String text = parts.group(group).toUpperCase(Locale.ROOT);
    return Character.isDigit(text.charAt(0))
        ? Integer.parseInt(text)
        : Arrays.stream(Month.values())
            .filter(month -> month.name().startsWith(text))
            .mapToInt(Month::getValue)
            .findFirst()
            .orElse(0);
  }

  private static Pattern spelling(String date) {
    return Pattern.compile(WEEKDAY + date + TIME, Pattern.CASE_INSENSITIVE);
  }
}
