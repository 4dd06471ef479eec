package dev.livefetch.internal.mirror;

import dev.livefetch.internal.json.JsonOutput.Encoded;
import dev.livefetch.internal.view.ChangeSetParts;
import dev.livefetch.internal.view.SnapshotSink;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Finds a window's change set from its cuts before and after some edits. Reusable, and not
 * thread-safe.
 *
 * <p>A row that is in both cuts and was not reordered is <em>stable</em>. Stable rows keep their
 * order, so any other row of both has moved only if it passed one of them, passed another row that
 * stays, or changed its section.
 */
public final class CutDiff {
  private static final int ABSENT = -1;

  private final ChangeSetParts.Body[] body = new ChangeSetParts.Body[1];
  private final ChangeSetParts parts =
      new ChangeSetParts(Integer.MAX_VALUE, whole -> body[0] = whole);

  /** Returns null if nothing that a follower sees has changed. It is always one part. */
  public byte @Nullable [] changeSet(Mirror mirror, Cut before, Cut after, Edits edits) {
    compareSections(before, after);
    compareRows(before, after, edits);
    parts.endPart();
    if (body[0].sections().length + body[0].changes().length == 0
        && before.place.equals(after.place)
        && Objects.equals(before.totals, after.totals)) {
      return null;
    }
    SnapshotSink.Heading origin = mirror.origin();
    ChangeSetPart last = edits.last();
    ChangeSetParts.Heading heading =
        new ChangeSetParts.Heading(
            origin.view(),
            origin.store(),
            origin.variablesJson(),
            last.epoch(),
            last.version(),
            last.seq(),
            last.mutation(),
            last.time(),
            after.rows.length,
            after.totals);
    return after.writeWindow(parts.begin(heading, 1, 1, body[0])).endObject().take();
  }

  private void compareSections(Cut before, Cut after) {
    if (Arrays.equals(before.sections, after.sections)) {
      return;
    }
    Map<Encoded, Section> old = byName(before);
    Map<Encoded, Section> fresh = byName(after);
    for (int index = 0; index < before.sections.length; index++) {
      Section section = before.sections[index];
      if (!fresh.containsKey(section.name)) {
        parts.section("delete", index, section.heading.withoutTotals());
      }
    }
    for (int index = 0; index < after.sections.length; index++) {
      Section section = after.sections[index];
      Section was = old.get(section.name);
      if (was == null || !was.heading.equals(section.heading)) {
        parts.section(was == null ? "insert" : "update", index, section.heading);
      }
    }
  }

  private void compareRows(Cut before, Cut after, Edits edits) {
    if (Arrays.equals(before.rows, after.rows)) {
      return;
    }
    int[] oldIndexes = indexesIn(before, after);
    int[] newIndexes = new int[before.rows.length];
    Arrays.fill(newIndexes, ABSENT);
    for (int to = 0; to < oldIndexes.length; to++) {
      if (oldIndexes[to] != ABSENT) {
        newIndexes[oldIndexes[to]] = to;
      }
    }
    for (int from = 0; from < newIndexes.length; from++) {
      if (newIndexes[from] == ABSENT) {
        String id = before.rows[from].id;
        parts.delete(id, before.indexPathOf(from), edits.destroyed.contains(id));
      }
    }
    int[] oldStable = stableRowsBefore(before, newIndexes, edits);
    int[] newStable = stableRowsBefore(after, oldIndexes, edits);
    int lastStaying = ABSENT;
    for (int to = 0; to < oldIndexes.length; to++) {
      Row row = after.rows[to];
      int from = oldIndexes[to];
      if (from == ABSENT) {
        parts.insert(row.id, after.indexPathOf(to), row.form);
      } else if (from < lastStaying
          || oldStable[from] != newStable[to]
          || !sectionName(before, from).equals(sectionName(after, to))) {
        parts.replace("move", row.id, before.indexPathOf(from), after.indexPathOf(to), row.form);
      } else {
        lastStaying = from;
        if (!Arrays.equals(before.rows[from].form, row.form)) {
          parts.replace(
              "update", row.id, before.indexPathOf(from), after.indexPathOf(to), row.form);
        }
      }
    }
  }

  /** For each row of {@code after}, its index in {@code before}. */
  private static int[] indexesIn(Cut before, Cut after) {
    Map<String, Integer> byId = new HashMap<>(2 * before.rows.length);
    for (int index = 0; index < before.rows.length; index++) {
      byId.put(before.rows[index].id, index);
    }
    int[] indexes = new int[after.rows.length];
    Arrays.setAll(indexes, index -> byId.getOrDefault(after.rows[index].id, ABSENT));
    return indexes;
  }

  private static int[] stableRowsBefore(Cut cut, int[] otherIndexes, Edits edits) {
    int[] counts = new int[cut.rows.length];
    int stable = 0;
    for (int index = 0; index < counts.length; index++) {
      counts[index] = stable;
      if (otherIndexes[index] != ABSENT && !edits.reordered.contains(cut.rows[index].id)) {
        stable++;
      }
    }
    return counts;
  }

  private static Encoded sectionName(Cut cut, int row) {
    return cut.sections[cut.sectionOf(row)].name;
  }

  private static Map<Encoded, Section> byName(Cut cut) {
    Map<Encoded, Section> sections = new HashMap<>();
    for (Section section : cut.sections) {
      sections.put(section.name, section);
    }
    return sections;
  }
}
