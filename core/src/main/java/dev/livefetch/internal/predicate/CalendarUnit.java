package dev.livefetch.internal.predicate;

import java.time.DayOfWeek;
import java.time.LocalDate;

/** A period that a date lies in. */
public enum CalendarUnit {
  DAY,
  WEEK,
  MONTH,
  YEAR;

  /** Weeks start on Monday. */
  LocalDate firstDate(LocalDate date) {
    return switch (this) {
      case DAY -> date;
      case WEEK -> date.with(DayOfWeek.MONDAY);
      case MONTH -> date.withDayOfMonth(1);
      case YEAR -> date.withDayOfYear(1);
    };
  }
}
