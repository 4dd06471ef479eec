package dev.livefetch.internal.mirror;

import static java.util.Objects.requireNonNull;

import dev.livefetch.data.Window;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.json.JsonOutput.Encoded;
import dev.livefetch.internal.mirror.ChangeSetPart.RowChange;
import dev.livefetch.internal.mirror.ChangeSetPart.SectionChange;
import dev.livefetch.internal.mirror.CountedTree.Unit;
import dev.livefetch.internal.view.SectionHeading;
import dev.livefetch.internal.view.SnapshotSink;
import dev.livefetch.internal.view.SnapshotWriter;
import dev.livefetch.internal.view.View;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/**
 * A copy of one instance: a snapshot, and then its change sets. It holds each row's published form,
 * so windows are cut from it with no query. Not thread-safe.
 */
public final class Mirror implements SnapshotSink {
  private static final int OWN_BYTES = 2000;

  /** The change sets do not follow on from the mirror's state, which is then of no more use. */
  public static final class OutOfStep extends RuntimeException {
    private static final long serialVersionUID = 1;

    public OutOfStep(String cause) {
      super(cause);
    }
  }

  private record Span(int start, int end, int anchor) {}

  private record Arrival(int section, int row, Row state) {}

  private static final Comparator<Arrival> BY_PATH =
      Comparator.comparingInt(Arrival::section).thenComparingInt(Arrival::row);

  private final CountedTree tree = new CountedTree();
  private final Map<String, Row> rows = new HashMap<>();
  private final boolean sectioned;
  private final LongConsumer loading;
  private @Nullable Heading loaded;
  private long version;
  private @Nullable Encoded totals;
  private long heapBytes = OWN_BYTES;
  private long jsonBytes;

  /** Takes what hears {@link #heapBytes} as the snapshot arrives, and may throw to stop it. */
  public Mirror(View view, LongConsumer loading) {
    this.sectioned = view.sectioned();
    this.loading = loading;
  }

  @Override
  public void begin(Heading heading) {
    loaded = heading;
    version = heading.version();
    totals = heading.totals();
  }

  @Override
  public void section(SectionHeading section) {
    insert(
        tree.count(Unit.ENTRIES),
        new Section(encoded(section.name()), encoded(section.indexTitle()), section.totals()));
  }

  @Override
  public void row(String id, byte[] form) {
    insert(tree.count(Unit.ENTRIES), new Row(id, form));
    loading.accept(heapBytes);
  }

  @Override
  public void end() {
    loading.accept(heapBytes);
  }

  public long epoch() {
    return origin().epoch();
  }

  public long version() {
    return version;
  }

  /** An estimate. */
  public long heapBytes() {
    return heapBytes;
  }

  /** About the size of a snapshot of all rows. */
  public long jsonBytes() {
    return jsonBytes;
  }

  /** Applies the change sets that follow its version, at least one, each with all of its parts. */
  public Edits apply(List<ChangeSetPart> parts) {
    Edits edits = new Edits(parts);
    int first = 0;
    for (int i = 0; i < parts.size(); i++) {
      ChangeSetPart part = parts.get(i);
      require(
          part.epoch() == epoch() && part.version() == version + 1 && part.part() == i - first + 1,
          "a change set is missing");
      if (part.isLast()) {
        applyOne(parts.subList(first, i + 1), edits);
        first = i + 1;
      }
    }
    require(first == parts.size(), "a change set lacks its last part");
    return edits;
  }

  /** The window's rows as they are now. */
  public Cut cut(Window window) {
    Span span =
        spanOf(window, window instanceof Window.Around around ? rows.get(around.id()) : null);
    return cut(span.start(), span.end(), span.anchor());
  }

  /**
   * The same, given an earlier cut of that window. Most changes only shift a window, and it is then
   * cut with no look at its rows, each of which would miss the processor's cache.
   */
  public Cut cutAgain(Window window, Cut earlier) {
    Row anchor = earlier.anchorRow();
    if (earlier.sections.length != 1
        || !tree.contains(earlier.sections[0])
        || (window instanceof Window.Around && (anchor == null || !tree.contains(anchor)))) {
      return cut(window);
    }
    Span span = spanOf(window, anchor);
    return earlier.rows.length > 0
            && earlier.rows.length == span.end() - span.start()
            && tree.startsRun(tree.find(span.start(), Unit.ROWS), earlier.rows)
        ? earlier.shiftedTo(
            new Cut.Place(span.start(), tree.count(Unit.ROWS), span.anchor()), totals)
        : cut(span.start(), span.end(), span.anchor());
  }

  /** The whole list's snapshot. Takes a point of the store at which the list is as it is now. */
  public byte[] snapshot(long seq, Instant time) {
    JsonOutput json = new JsonOutput();
    SnapshotWriter writer = new SnapshotWriter(() -> json);
    writer.begin(heading(seq, time));
    cut(0, tree.count(Unit.ROWS), Cut.NO_ANCHOR).writeRows(writer);
    writer.end();
    return json.take();
  }

  /** The same for a cut that is current. */
  public byte[] snapshot(Cut cut, long seq, Instant time) {
    JsonOutput json = new JsonOutput();
    SnapshotWriter writer = new SnapshotWriter(() -> json);
    writer.begin(heading(seq, time));
    cut.writeRows(writer);
    return cut.writeWindow(writer.endRows()).endObject().take();
  }

  /** The snapshot that it began with. */
  public Heading origin() {
    return requireNonNull(loaded);
  }

  private Heading heading(long seq, Instant time) {
    Heading origin = origin();
    return new Heading(
        origin.view(), origin.store(), origin.variablesJson(), epoch(), version, seq, time, totals);
  }

  /** Takes the row that the window is around, if it is in the list. */
  private Span spanOf(Window window, @Nullable Row row) {
    int total = tree.count(Unit.ROWS);
    if (window instanceof Window.At at) {
      int start = (int) Math.min(total, at.offset());
      return new Span(start, start + (int) Math.min(total - start, at.limit()), Cut.NO_ANCHOR);
    } else if (row == null) {
      return new Span(0, 0, Cut.NO_ANCHOR);
    }
    Window.Around around = (Window.Around) window;
    int anchor = tree.countBefore(row, Unit.ROWS);
    int end = anchor + 1 + (int) Math.min(total - anchor - 1, around.after());
    return new Span((int) Math.max(0, anchor - around.before()), end, anchor);
  }

  private Cut cut(int start, int end, int anchor) {
    Cut.Builder cut = new Cut.Builder(end - start);
    if (start < end) {
      CountedTree.Item first = tree.find(start, Unit.ROWS);
      cut.add(sectionAt(tree.countBefore(first, Unit.SECTIONS) - 1));
      tree.walkFrom(first, cut::add);
    } else if (!sectioned) {
      cut.add(sectionAt(0));
    }
    return cut.build(new Cut.Place(start, tree.count(Unit.ROWS), anchor), totals);
  }

  private void applyOne(List<ChangeSetPart> parts, Edits edits) {
    List<Arrival> arrivals = new ArrayList<>(1);
    List<SectionChange> sections = new ArrayList<>(0);
    for (ChangeSetPart part : parts) {
      sections.addAll(part.sections);
      for (RowChange change : part.changes) {
        Row old = rows.get(change.id());
        require((old == null) == change.type().equals("insert"), "a change names the wrong row");
        Row row = change.formEnd() == 0 ? null : part.rowOf(change);
        if (change.type().equals("update")) {
          replace(requireNonNull(old), requireNonNull(row));
          continue;
        }
        edits.reordered.add(change.id());
        if (old != null) {
          remove(old);
        }
        if (row != null) {
          arrivals.add(new Arrival(change.section(), change.row(), row));
        }
        if (change.destroyed()) {
          edits.destroyed.add(change.id());
        } else {
          edits.destroyed.remove(change.id());
        }
      }
    }
    if (!sections.isEmpty()) {
      applyToSections(sections);
    }
    arrivals.sort(BY_PATH);
    for (Arrival arrival : arrivals) {
      insert(positionOfSection(arrival.section()) + 1 + arrival.row(), arrival.state());
    }
    require(tree.count(Unit.ROWS) == parts.get(0).count(), "the count differs");
    totals = parts.get(0).totals();
    version++;
  }

  private void applyToSections(List<SectionChange> changes) {
    changes.sort(Comparator.comparingInt(SectionChange::index));
    ofType("delete", changes).stream()
        .map(change -> sectionAt(change.index()))
        .toList()
        .forEach(this::remove);
    for (SectionChange change : ofType("insert", changes)) {
      insert(positionOfSection(change.index()), requireNonNull(change.section()));
    }
    for (SectionChange change : ofType("update", changes)) {
      replace(sectionAt(change.index()), requireNonNull(change.section()));
    }
  }

  private static List<SectionChange> ofType(String type, List<SectionChange> changes) {
    return changes.stream().filter(change -> change.type().equals(type)).toList();
  }

  private Section sectionAt(int index) {
    return (Section) tree.find(index, Unit.SECTIONS);
  }

  /** The index may be that of a section to come after the last. */
  private int positionOfSection(int index) {
    return index == tree.count(Unit.SECTIONS)
        ? tree.count(Unit.ENTRIES)
        : tree.countBefore(sectionAt(index), Unit.ENTRIES);
  }

  private void insert(int position, CountedTree.Item entry) {
    tree.insert(position, entry);
    register(entry);
  }

  private void replace(CountedTree.Item old, CountedTree.Item entry) {
    tree.replace(old, entry);
    forget(old);
    register(entry);
  }

  private void remove(CountedTree.Item entry) {
    tree.remove(entry);
    forget(entry);
  }

  private void register(CountedTree.Item entry) {
    weigh(entry, 1);
    if (entry instanceof Row row) {
      rows.put(row.id, row);
    }
  }

  private void forget(CountedTree.Item entry) {
    weigh(entry, -1);
    if (entry instanceof Row row) {
      rows.remove(row.id);
    }
  }

  private void weigh(CountedTree.Item entry, long sign) {
    if (entry instanceof Row row) {
      heapBytes += sign * row.heapBytes();
      jsonBytes += sign * (row.form.length + 1);
    } else if (entry instanceof Section section) {
      heapBytes += sign * section.heapBytes();
      jsonBytes += sign * section.jsonBytes;
    }
  }

  private static Encoded encoded(@Nullable Object value) {
    return new Encoded(JsonOutput.bytes(value));
  }

  private static void require(boolean holds, String cause) {
    if (!holds) {
      throw new OutOfStep(cause);
    }
  }
}
