package dev.livefetch.internal.postgres.sql;

import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.text.Unicode;

/** Fits names from a model into the length that PostgreSQL allows. */
final class Identifiers {
  private static final int MAX_BYTES = 63;

  private Identifiers() {}

  /** PostgreSQL would cut a long name silently, so that two could become one. */
  static String fitted(String name) {
    if (Unicode.utf8Size(name) <= MAX_BYTES) {
      return name;
    }
    String end = "~" + Fingerprint.shortHex(name);
    String start = name;
    while (Unicode.utf8Size(start) + end.length() > MAX_BYTES) {
      start = start.substring(0, start.offsetByCodePoints(start.length(), -1));
    }
    return start + end;
  }
}
