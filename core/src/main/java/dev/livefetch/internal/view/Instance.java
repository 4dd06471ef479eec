package dev.livefetch.internal.view;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.predicate.Selection;
import java.util.Arrays;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The rows of one list, in order, from the first. A limited view holds only its window and some
 * slack: every matching row up to the boundary, and none after it.
 */
final class Instance {
  private static final int OWN_BYTES = 290;
  private static final int ENTRY_BYTES = 42;
  private static final int MIN_SLACK = 16;
  private static final int MAX_SLACK = 1000;

  /** A section, and its index in the window. */
  record Section(byte[] prefix, @Nullable Object name, int index) {}

  /** A row's place in the window. */
  record Place(Section section, int row) {}

  /** A section that has rows, whether the window shows it or not. */
  private static final class HeldSection {
    final byte[] prefix;
    final @Nullable Object name;
    int rows;

    HeldSection(Position position) {
      prefix = position.section();
      name = position.sectionName();
    }
  }

  private static final Section ONLY_SECTION = new Section(new byte[0], null, 0);

  /** Stands for the form of a row that leaves before any window can show it. */
  static final Supplier<byte[]> NEVER_SHOWN = () -> new byte[0];

  private final View view;
  private final RankTree<byte[]> rows = new RankTree<>();
  private final @Nullable RankTree<HeldSection> sections;
  private byte @Nullable [] boundary;
  private long version;
  private long bytes = OWN_BYTES;

  Instance(View view, long version) {
    this.view = view;
    this.sections = view.sectioned() ? new RankTree<>() : null;
    this.version = version;
  }

  long version() {
    return version;
  }

  void nextVersion() {
    version++;
  }

  long bytes() {
    return bytes;
  }

  RankTree<byte[]> rows() {
    return rows;
  }

  boolean isComplete() {
    return boundary == null;
  }

  /** Returns the position if it is within the boundary. */
  @Nullable Position held(@Nullable Position position) {
    return position != null
            && (boundary == null || Arrays.compareUnsigned(position.key(), boundary) <= 0)
        ? position
        : null;
  }

  /** The rank of the window's first row, in a list of that size. */
  int start(int size) {
    return (int) Math.min(size, view.selection().offset());
  }

  /** The rank after the window's last row, in a list of that size. */
  int end(int size) {
    return (int) Math.min(size, view.selection().end());
  }

  int count() {
    return end(rows.size()) - start(rows.size());
  }

  boolean shows(int rank) {
    return rank >= start(rows.size()) && rank < end(rows.size());
  }

  boolean shows(byte[] section) {
    if (!view.windowed()) {
      return find(section) != null;
    }
    int first = Math.max(rows.rank(section), start(rows.size()));
    return shows(first) && startsWith(rows.at(first).key(), section);
  }

  Place place(byte[] key, int rank) {
    int start = start(rows.size());
    if (sections == null) {
      return new Place(ONLY_SECTION, rank - start);
    }
    int index = sections.rank(key) - 1;
    HeldSection section = sectionAt(index);
    int hidden = start == 0 ? 0 : sections.rank(rows.at(start).key()) - 1;
    return new Place(
        new Section(section.prefix, section.name, index - hidden),
        rank - Math.max(start, rows.rank(section.prefix)));
  }

  /** Takes a section that the window shows. */
  Section section(byte[] prefix) {
    int first = Math.max(rows.rank(prefix), start(rows.size()));
    return place(rows.at(first).key(), first).section();
  }

  byte[] sectionOf(byte[] key) {
    return sections == null ? ONLY_SECTION.prefix() : sectionAt(sections.rank(key) - 1).prefix;
  }

  void add(Position position, Supplier<byte[]> form) {
    byte[] kept = view.windowed() ? form.get() : null;
    rows.add(position.key(), kept);
    bytes += weight(position.key(), kept);
    if (sections != null) {
      HeldSection section = find(position.section());
      if (section == null) {
        section = new HeldSection(position);
        sections.add(section.prefix, section);
        bytes += sectionWeight(section.prefix);
      }
      section.rows++;
    }
  }

  void remove(byte[] key) {
    bytes -= weight(key, rows.remove(key).value());
    if (sections != null) {
      HeldSection section = sectionAt(sections.rank(key) - 1);
      if (--section.rows == 0) {
        sections.remove(section.prefix);
        bytes -= sectionWeight(section.prefix);
      }
    }
  }

  void replaceForm(byte[] key, Supplier<byte[]> form) {
    if (view.windowed()) {
      bytes += weight(key, form.get()) - weight(key, rows.remove(key).value());
      rows.add(key, form.get());
    }
  }

  /** How many rows it keeps between batches: the window and some slack, or all. */
  long capacity() {
    return capacity(view);
  }

  static long capacity(View view) {
    Selection selection = view.selection();
    return selection.end() > Integer.MAX_VALUE
        ? Long.MAX_VALUE
        : selection.end() + Math.max(MIN_SLACK, Math.min(selection.limit(), MAX_SLACK));
  }

  /** Says that more rows may follow the last one held. */
  void close() {
    boundary = rows.at(rows.size() - 1).key();
  }

  void trim(long size) {
    if (rows.size() > size) {
      while (rows.size() > size) {
        remove(rows.at(rows.size() - 1).key());
      }
      close();
    }
  }

  private @Nullable HeldSection find(byte[] prefix) {
    return requireNonNull(sections).get(prefix);
  }

  private HeldSection sectionAt(int index) {
    return requireNonNull(requireNonNull(sections).at(index).value());
  }

  private static boolean startsWith(byte[] key, byte[] prefix) {
    return key.length >= prefix.length
        && Arrays.equals(key, 0, prefix.length, prefix, 0, prefix.length);
  }

  private static long weight(byte[] key, byte @Nullable [] form) {
    return (long) ENTRY_BYTES + key.length + (form == null ? 0 : 20 + form.length);
  }

  private static long sectionWeight(byte[] section) {
    return 2L * (ENTRY_BYTES + section.length) + 24;
  }
}
