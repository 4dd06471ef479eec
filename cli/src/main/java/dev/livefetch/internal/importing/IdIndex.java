package dev.livefetch.internal.importing;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * The ids of a file's rows, in eight bytes each. It holds hashes, so an answer of yes can be wrong,
 * though hardly ever.
 */
final class IdIndex {
  private long[] hashes = new long[1024];
  private int size;

  void add(String id) {
    if (size == hashes.length) {
      hashes = Arrays.copyOf(hashes, size + size / 2);
    }
    hashes[size++] = hash(id);
  }

  /** Must come after the last id, and before any question. */
  void seal() {
    Arrays.sort(hashes, 0, size);
  }

  /** A number from 0 that only this id has, or a negative one if no row has the id. */
  int placeOf(String id) {
    return Arrays.binarySearch(hashes, 0, size, hash(id));
  }

  boolean hasRepeats() {
    return IntStream.range(1, size).anyMatch(i -> hashes[i] == hashes[i - 1]);
  }

  boolean isRepeated(String id) {
    int at = placeOf(id);
    return at >= 0
        && ((at > 0 && hashes[at - 1] == hashes[at])
            || (at + 1 < size && hashes[at + 1] == hashes[at]));
  }

  /** FNV-1a. */
  private static long hash(String id) {
    long hash = 0xcbf29ce484222325L;
    for (byte octet : IdReader.key(id).getBytes(UTF_8)) {
      hash = (hash ^ (octet & 0xff)) * 0x100000001b3L;
    }
    return hash;
  }
}
