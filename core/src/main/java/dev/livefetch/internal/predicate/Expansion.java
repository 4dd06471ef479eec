package dev.livefetch.internal.predicate;

import dev.livefetch.internal.limit.WorkMeter;
import java.util.Collection;
import org.jspecify.annotations.Nullable;

/**
 * Counts what a predicate grows to as it is bound. A short text can stand for a huge one: each use
 * of a variable copies it, and {@code BETWEEN} and {@code IN} repeat their left side.
 */
final class Expansion {
  private static final int STEPS_PER_TERM = 100;
  private static final int CHARACTERS_PER_TERM = 16;

  private final WorkMeter meter;
  private long terms;

  Expansion(WorkMeter meter) {
    this.meter = meter;
  }

  long terms() {
    return terms;
  }

  void add(long more) {
    terms += more;
    meter.charge(more * STEPS_PER_TERM);
  }

  void addValue(@Nullable Object value) {
    if (value instanceof Collection<?> items) {
      items.forEach(this::addValue);
    } else {
      add(value instanceof String text ? 1 + text.length() / CHARACTERS_PER_TERM : 1);
    }
  }
}
