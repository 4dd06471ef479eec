package dev.livefetch.internal.cli;

import java.io.PrintWriter;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/** Tells of long work about once a second. Short work prints nothing. */
final class ProgressLine {
  private static final long INTERVAL_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final PrintWriter err;
  private long shownNanos = System.nanoTime();

  ProgressLine(PrintWriter err) {
    this.err = err;
  }

  void show(Supplier<String> text) {
    if (System.nanoTime() - shownNanos > INTERVAL_NANOS) {
      shownNanos = System.nanoTime();
      err.println("... " + text.get());
    }
  }
}
