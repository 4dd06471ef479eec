package dev.livefetch.internal.mirror;

/** One state of a row. A change makes a new one, so rows are compared by identity. */
final class Row extends CountedTree.Item {
  /** The heap that a row takes besides its id and its form, with its share of the indexes. */
  private static final long OVERHEAD_BYTES = 140;

  final String id;
  final byte[] form;

  Row(String id, byte[] form) {
    this.id = id;
    this.form = form;
  }

  long heapBytes() {
    return OVERHEAD_BYTES + id.length() + form.length;
  }
}
