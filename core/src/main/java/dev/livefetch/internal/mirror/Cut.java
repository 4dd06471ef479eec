package dev.livefetch.internal.mirror;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.json.JsonOutput.Encoded;
import dev.livefetch.internal.view.SnapshotSink;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The rows of a window at one version, with the sections that they are in. Immutable. */
public final class Cut {
  static final int NO_ANCHOR = -1;

  private static final int OWN_BYTES = 400;

  /** Where the window lies in the whole list. */
  record Place(int offset, int total, int anchor) {}

  final Row[] rows;
  final Section[] sections;
  final Place place;
  final @Nullable Encoded totals;

  /** For each section, the index of its first row. */
  private final int[] starts;

  private final long jsonBytes;

  private Cut(
      Row[] rows,
      Section[] sections,
      int[] starts,
      long jsonBytes,
      Place place,
      @Nullable Encoded totals) {
    this.rows = rows;
    this.sections = sections;
    this.starts = starts;
    this.jsonBytes = jsonBytes;
    this.place = place;
    this.totals = totals;
  }

  /** Takes a section, and then the entries in order. */
  static final class Builder {
    private final Row[] rows;
    private Section[] sections = new Section[1];
    private int[] starts = new int[1];
    private int rowCount;
    private int sectionCount;
    private long jsonBytes;

    Builder(int size) {
      rows = new Row[size];
    }

    /** Returns whether it needs more. */
    boolean add(CountedTree.Item entry) {
      if (entry instanceof Row row) {
        rows[rowCount++] = row;
        jsonBytes += row.form.length + 1;
      } else if (entry instanceof Section section) {
        if (sectionCount == sections.length) {
          sections = Arrays.copyOf(sections, 2 * sectionCount);
          starts = Arrays.copyOf(starts, 2 * sectionCount);
        }
        sections[sectionCount] = section;
        starts[sectionCount++] = rowCount;
        jsonBytes += section.jsonBytes;
      }
      return rowCount < rows.length;
    }

    Cut build(Place place, @Nullable Encoded totals) {
      return new Cut(
          rows,
          Arrays.copyOf(sections, sectionCount),
          Arrays.copyOf(starts, sectionCount),
          jsonBytes,
          place,
          totals);
    }
  }

  /** About the size of its snapshot. */
  public long jsonBytes() {
    return jsonBytes;
  }

  /** What it holds besides the mirror's own rows. */
  public long heapBytes() {
    return OWN_BYTES + 4L * rows.length + 8L * sections.length;
  }

  /** True only if nothing differs. Where it is false, the change set may still be empty. */
  public boolean isSameAs(Cut other) {
    return place.equals(other.place)
        && Objects.equals(totals, other.totals)
        && Arrays.equals(rows, other.rows)
        && Arrays.equals(sections, other.sections);
  }

  /** The same rows and sections, at another place in the list. */
  Cut shiftedTo(Place other, @Nullable Encoded otherTotals) {
    return new Cut(rows, sections, starts, jsonBytes, other, otherTotals);
  }

  @Nullable Row anchorRow() {
    return place.anchor() == NO_ANCHOR ? null : rows[place.anchor() - place.offset()];
  }

  /** The index of the section that holds the row with that index. */
  int sectionOf(int row) {
    int found = Arrays.binarySearch(starts, row);
    return found >= 0 ? found : -found - 2;
  }

  List<Integer> indexPathOf(int row) {
    int section = sectionOf(row);
    return List.of(section, row - starts[section]);
  }

  void writeRows(SnapshotSink sink) {
    for (int section = 0; section < sections.length; section++) {
      sink.section(sections[section].heading);
      int end = section + 1 < sections.length ? starts[section + 1] : rows.length;
      for (int row = starts[section]; row < end; row++) {
        sink.row(rows[row].id, rows[row].form);
      }
    }
  }

  /** Writes the field {@code window} into an open JSON object. */
  JsonOutput writeWindow(JsonOutput json) {
    return json.name("window")
        .beginObject()
        .field("offset", place.offset())
        .field("total", place.total())
        .field("anchor", place.anchor() == NO_ANCHOR ? null : (Object) place.anchor())
        .endObject();
  }
}
