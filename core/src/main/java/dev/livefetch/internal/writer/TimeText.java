package dev.livefetch.internal.writer;

import java.time.Instant;

/** Gives what {@link Instant#toString} does, and formats each second only once. Not thread-safe. */
final class TimeText {
  private long second = Long.MIN_VALUE;
  private String upToSecond = "";

  String of(Instant time) {
    if (time.getEpochSecond() != second) {
      second = time.getEpochSecond();
      String whole = Instant.ofEpochSecond(second).toString();
      upToSecond = whole.substring(0, whole.length() - 1);
    }
    int nanos = time.getNano();
    if (nanos == 0) {
      return upToSecond + 'Z';
    }
    return upToSecond
        + '.'
        + Integer.toString(1_000_000_000 + nanos).substring(1, 1 + digits(nanos))
        + 'Z';
  }

  private static int digits(int nanos) {
    if (nanos % 1_000_000 == 0) {
      return 3;
    }
    return nanos % 1000 == 0 ? 6 : 9;
  }
}
