package dev.livefetch.internal.importing;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.value.ValueType;
import java.io.IOException;
import java.math.BigDecimal;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Learns how one file writes dates and times, and then reads them. */
final class DateReader {
  /** The years 1927 to 2173. A shorter number is more likely a year, or no date at all. */
  private static final Pattern SERIAL = Pattern.compile("[1-9]\\d{4}([.,]\\d+)?");

  private static final Pattern ANY_SERIAL = Pattern.compile("\\d{1,7}([.,]\\d+)?");

  /** Excel's hundred years start with 1930 and POSIX's with 1969, so they disagree in between. */
  private static final int EXCEL_FIRST_YEAR = 1930;

  private static final int POSIX_FIRST_YEAR = 1969;

  private record Sample(Property property, long line, String text) {}

  private final Choices choices;
  private final SerialDates.Epoch epoch;
  private final Convention<DateSpelling.Order> orders;

  /** One date for each pair of a column and two digits that may be its year. */
  private final Map<List<Object>, Sample> shortYears = new LinkedHashMap<>();

  private final Map<Property, Sample> serials = new LinkedHashMap<>();

  DateReader(Choices choices, SerialDates.@Nullable Epoch ofFile) {
    this.choices = choices;
    this.epoch =
        requireNonNullElse(choices.epoch(), requireNonNullElse(ofFile, SerialDates.Epoch.OF_1900));
    this.orders =
        new Convention<>(choices.order(), DateSpelling::evidence, DateSpelling::isAmbiguous);
  }

  void observe(Property property, long line, String text) {
    orders.observe(property, line, text);
    if (isSerial(text)) {
      serials.putIfAbsent(property, new Sample(property, line, text));
      return;
    }
    OptionalInt last = DateSpelling.shortYear(text, DateSpelling.Order.DMY);
    if (last.isPresent()) {
      Sample sample = new Sample(property, line, text);
      shortYears.putIfAbsent(List.of(property, "last", last), sample);
      shortYears.putIfAbsent(
          List.of(property, "first", DateSpelling.shortYear(text, DateSpelling.Order.YMD)), sample);
    }
  }

  /** Throws for what stays ambiguous, naming the flag. */
  void settle(String file, Consumer<String> notes) throws IOException {
    orders.settle(
        file,
        shortYears.isEmpty()
            ? "--date-order dmy or --date-order mdy"
            : "--date-order dmy, mdy or ymd",
        (property, text) -> DateSpelling.usual(text));
    orders.warn(file, "--date-order", notes);
    Set<Property> noted = new HashSet<>();
    for (Sample sample : shortYears.values()) {
      int year =
          DateSpelling.shortYear(sample.text(), orderOf(sample.property(), sample.text()))
              .orElseThrow();
      if (choices.firstYear() == null
          && year >= EXCEL_FIRST_YEAR % 100
          && year < POSIX_FIRST_YEAR % 100) {
        throw new IOException(
            place(file, sample)
                + " may be in 19"
                + year
                + " or in 20"
                + year
                + ", so nothing was imported. Settle it with --first-year, such as 1930 or 2000.");
      } else if (noted.add(sample.property())
          && (choices.order() == null || choices.firstYear() == null)) {
        notes.accept(reading(file, sample) + ". --date-order and --first-year change that.");
      }
    }
    if (choices.epoch() == null) {
      serials
          .values()
          .forEach(
              sample ->
                  notes.accept(
                      reading(file, sample)
                          + ", as a spreadsheet counts days from "
                          + epoch
                          + ". --serial-dates chooses 1900 or 1904."));
    }
  }

  String read(Property property, String text) {
    String serial =
        isSerial(text) ? SerialDates.text(new BigDecimal(text.replace(',', '.')), epoch) : null;
    boolean contradicts =
        choices.order() != null && DateSpelling.isImpossible(text, choices.order());
    if (contradicts) {
      return text + " (with that --date-order)";
    }
    return DateSpelling.rewrite(
        requireNonNullElse(serial, text),
        orderOf(property, text),
        requireNonNullElse(choices.firstYear(), POSIX_FIRST_YEAR),
        property.type() == ValueType.DATE);
  }

  private DateSpelling.Order orderOf(Property property, String text) {
    return orders.of(property, text, DateSpelling.Order.DMY);
  }

  private boolean isSerial(String text) {
    return text.length() < Long.SIZE
        && (choices.epoch() == null ? SERIAL : ANY_SERIAL).matcher(text).matches();
  }

  private String reading(String file, Sample sample) {
    return place(file, sample) + " is read as " + read(sample.property(), sample.text());
  }

  private static String place(String file, Sample sample) {
    return file + ":" + sample.line() + ": " + quote(sample.text()) + " for " + sample.property();
  }
}
