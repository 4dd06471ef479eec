package dev.livefetch.bench;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;

/** The CPU time that processes have used. */
final class CpuTime {
  private static final long TICK_NANOS = 10_000_000;

  private CpuTime() {}

  static long nanosOf(ProcessHandle process) {
    return process.info().totalCpuDuration().orElse(Duration.ZERO).toNanos();
  }

  /** Children that have ended, such as autovacuum's workers, are counted on Linux alone. */
  static long nanosWithChildren(ProcessHandle parent) throws IOException {
    while (true) {
      long ended = nanosOfEndedChildren(parent);
      long running = nanosOf(parent) + parent.children().mapToLong(CpuTime::nanosOf).sum();
      if (ended == nanosOfEndedChildren(parent)) {
        return ended + running;
      }
    }
  }

  private static long nanosOfEndedChildren(ProcessHandle parent) throws IOException {
    Path file = Path.of("/proc", Long.toString(parent.pid()), "stat");
    if (!Files.exists(file)) {
      return 0;
    }
    // These are cutime and cstime.
    String[] fields = Files.readString(file).replaceFirst(".*\\) ", "").split(" ");
    return (Long.parseLong(fields[13]) + Long.parseLong(fields[14])) * TICK_NANOS;
  }
}
