package dev.livefetch.internal.view;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Gives index paths to an instance's rows as they are read in order, from the first match on. */
public final class IndexPathCounter {
  private final View view;
  private long skipped;
  private int count;
  private int section = -1;
  private int row;
  private @Nullable Object sectionName;

  public IndexPathCounter(View view) {
    this.view = view;
  }

  /** How many rows to read: the window and what comes before it, or 0 for all. */
  public static long rowsNeeded(View view) {
    return view.selection().end() == Long.MAX_VALUE ? 0 : view.selection().end();
  }

  /** Takes the next row's values, and says whether the row is in the window. */
  public boolean advance(@Nullable Object[] values) {
    if (skipped++ < view.selection().offset()) {
      return false;
    }
    Object name = view.sectionName(values);
    boolean opens = count++ == 0 || !Objects.equals(name, sectionName);
    section += opens ? 1 : 0;
    row = opens ? 0 : row + 1;
    sectionName = name;
    return true;
  }

  public int count() {
    return count;
  }

  public int section() {
    return section;
  }

  public int row() {
    return row;
  }

  public @Nullable Object sectionName() {
    return sectionName;
  }
}
