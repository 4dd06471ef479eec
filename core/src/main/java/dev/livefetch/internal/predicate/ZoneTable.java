package dev.livefetch.internal.predicate;

import dev.livefetch.internal.value.Times;
import java.time.Instant;
import java.time.ZoneId;
import java.time.zone.ZoneOffsetTransition;
import java.time.zone.ZoneRules;
import java.util.ArrayList;
import java.util.List;

/**
 * A zone's offsets from UTC, as this JVM knows them. SQL is given this table, since PostgreSQL's
 * own can be of another year.
 *
 * @param changes the epoch seconds at which the offset changes, up to the end of the first cycle
 * @param offsets in seconds: before the first change, and after each
 */
public record ZoneTable(List<Long> changes, List<Integer> offsets) {
  /** From here on every zone follows a yearly rule. */
  public static final long CYCLE_START = Instant.parse("2100-01-01T00:00:00Z").getEpochSecond();

  /** The calendar, with its weekdays, repeats after 400 years. */
  public static final long CYCLE_SECONDS = 146_097L * 86_400;

  public static ZoneTable of(ZoneId zone) {
    ZoneRules rules = zone.getRules();
    List<Long> changes = new ArrayList<>();
    List<Integer> offsets =
        new ArrayList<>(List.of(rules.getOffset(Times.FIRST).getTotalSeconds()));
    for (ZoneOffsetTransition change = rules.nextTransition(Times.FIRST);
        change != null && change.toEpochSecond() < CYCLE_START + CYCLE_SECONDS;
        change = rules.nextTransition(change.getInstant())) {
      changes.add(change.toEpochSecond());
      offsets.add(change.getOffsetAfter().getTotalSeconds());
    }
    return new ZoneTable(changes, offsets);
  }
}
