package dev.livefetch.internal.view;

import dev.livefetch.data.Bytes;

/**
 * Names a list of stored entries: the groups of an instance, the values behind one minimum or
 * maximum, or the groups that show one object.
 */
public record GroupList(String view, String store, String name) {
  /** Names one entry. */
  public record Key(GroupList list, String id) {}

  /**
   * One entry.
   *
   * @param rank orders the entries of a list, as unsigned bytes
   */
  public record Entry(Bytes rank, String state) {}

  Key key(String id) {
    return new Key(this, id);
  }

  GroupList named(String other) {
    return new GroupList(view, store, other);
  }
}
