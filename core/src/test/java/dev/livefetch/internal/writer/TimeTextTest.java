package dev.livefetch.internal.writer;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import org.junit.jupiter.api.Test;

class TimeTextTest {
  @Test
  void itEqualsTheInstantsOwnText() {
    TimeText text = new TimeText();
    for (long second : new long[] {0, 1_767_225_599, 1_767_225_600, -1, 300_000_000_000L}) {
      for (int nanos : new int[] {0, 1, 1000, 1_000_000, 120_000_000, 123_450_000, 999_999_999}) {
        Instant time = Instant.ofEpochSecond(second, nanos);
        assertThat(text.of(time)).isEqualTo(time.toString());
      }
    }
  }
}
