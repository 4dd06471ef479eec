package dev.livefetch.internal.postgres.sql;

import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.text.Unicode;

/** The only way that a name from a model enters SQL. */
public final class Identifiers {
  private static final int MAX_BYTES = 63;

  private Identifiers() {}

  public static String quoted(String name) {
    return '"' + name.replace("\"", "\"\"") + '"';
  }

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
