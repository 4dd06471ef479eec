package dev.livefetch.data;

/**
 * One sort key for objects of type {@code T}.
 *
 * @param text a key path such as {@code -price} or {@code name[cd]}
 */
@SuppressWarnings("UnusedTypeParameter") // It ties the key to its entity when compiling.
public record SortedBy<T>(String text) {
  /** The same, with nil before every value. */
  public SortedBy<T> nullsFirst() {
    return new SortedBy<>(text + " NULLS FIRST");
  }

  /** The same, with nil after every value. */
  public SortedBy<T> nullsLast() {
    return new SortedBy<>(text + " NULLS LAST");
  }
}
