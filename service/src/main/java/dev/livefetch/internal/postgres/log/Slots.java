package dev.livefetch.internal.postgres.log;

/** Where an id's entry says that its outcome is kept. Part of the storage format. */
final class Slots {
  /** In {@code _results}. */
  static final long RESULT = 0;

  /** In {@code _earlier_outcomes}. */
  static final long EARLIER = 1;

  /** Any other slot is a block of {@code _hashes}, and then a place in it of this many bits. */
  static final int PLACE_BITS = 7;

  private Slots() {}

  static long of(long block, int place) {
    return (block << PLACE_BITS) + place;
  }
}
