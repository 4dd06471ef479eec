package dev.livefetch.data;

/** A part of a view's list, which a reader chooses with no declaration. */
public sealed interface Window {
  /** The {@code limit} rows after the first {@code offset}. A limit of 0 takes all that it may. */
  static Window at(long offset, long limit) {
    return new At(offset, limit);
  }

  /**
   * The row with this id and its neighbours, wherever it moves. It is empty while the row is not in
   * the list.
   */
  static Window around(String id, long before, long after) {
    return new Around(id, before, after);
  }

  /** See {@link #at}. */
  record At(long offset, long limit) implements Window {
    /** Throws {@link IllegalArgumentException} for a negative number. */
    public At {
      if (offset < 0 || limit < 0) {
        throw new IllegalArgumentException("a window's offset and limit must be 0 or more");
      }
    }
  }

  /** See {@link #around}. */
  record Around(String id, long before, long after) implements Window {
    /** Throws {@link IllegalArgumentException} for a negative number. */
    public Around {
      if (before < 0 || after < 0) {
        throw new IllegalArgumentException("a window's before and after must be 0 or more");
      }
    }
  }
}
