package dev.livefetch.internal.importing;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Duration;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** A spreadsheet's dates, which count days and their fractions. */
public final class SerialDates {
  /** The year in which the count begins. */
  public enum Epoch {
    OF_1900,
    OF_1904;

    @Override
    public String toString() {
      return name().substring("OF_".length());
    }
  }

  /** The last day of the year 9999. */
  private static final BigDecimal LAST = BigDecimal.valueOf(2_958_465);

  /** The count from 1900 has a 29 February in that year, which never was. */
  private static final int FALSE_LEAP_DAY = 60;

  /** With fewer decimal places, a fraction of a day does not tell milliseconds. */
  private static final int MILLISECOND_PLACES = 9;

  private SerialDates() {}

  /** Gives the date, with the time if there is one, or null if the number stands for none. */
  static @Nullable String text(BigDecimal serial, Epoch epoch) {
    if (isOutOfRange(serial)) {
      return null;
    }
    int days = serial.intValue();
    LocalDate zero = LocalDate.of(1904, 1, 1);
    if (epoch == Epoch.OF_1900) {
      if (days == 0 || days == FALSE_LEAP_DAY) {
        return null;
      }
      zero = LocalDate.of(1899, 12, days < FALSE_LEAP_DAY ? 31 : 30);
    }
    LocalDateTime time = zero.atStartOfDay().plus(duration(serial));
    return time.toLocalTime().equals(LocalTime.MIDNIGHT)
        ? time.toLocalDate().toString()
        : time.toString();
  }

  /** Gives a time of day or a duration as hours, minutes and any seconds. */
  static @Nullable String clock(BigDecimal serial) {
    if (isOutOfRange(serial)) {
      return null;
    }
    Duration time = duration(serial);
    String minutesOn = LocalTime.MIDNIGHT.plus(time).toString().substring(2);
    return String.format(Locale.ROOT, "%02d%s", time.toHours(), minutesOn);
  }

  private static boolean isOutOfRange(BigDecimal serial) {
    return serial.signum() < 0 || serial.compareTo(LAST) > 0 || serial.scale() > Long.SIZE;
  }

  private static Duration duration(BigDecimal days) {
    BigDecimal seconds =
        days.multiply(BigDecimal.valueOf(86_400))
            .setScale(days.scale() < MILLISECOND_PLACES ? 0 : 3, RoundingMode.HALF_UP);
    return Duration.ofMillis(seconds.movePointRight(3).longValueExact());
  }
}
