package dev.livefetch.internal.cli;

import static java.util.stream.Collectors.joining;

import dev.livefetch.internal.text.Quoting;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.RejectionJson;
import java.io.PrintWriter;
import java.util.LinkedHashMap;
import java.util.Map;

/** Counts what became of mutations, and reports each that was not applied. */
final class Tally {
  private final PrintWriter err;
  private final Map<String, Long> counts = new LinkedHashMap<>();
  private boolean failed;

  Tally(PrintWriter err) {
    this.err = err;
  }

  /** {@code place} says where the mutation came from. */
  void add(String place, Fields result) {
    add(place, result, 1);
  }

  /** Counts the mutation as that many rows. One with none adds relationships to an earlier row. */
  void add(String place, Fields result, int rows) {
    if (result.has("error")) {
      reject(place, RejectionJson.read(result.object("error")).toString(), rows);
    } else if (!result.has("seq")) {
      fail("still pending", Math.max(1, rows));
    } else if (rows > 0) {
      counts.merge(
          result.flag("duplicate", false) ? "applied before" : "applied", (long) rows, Long::sum);
    }
  }

  /** For what is no failure. */
  void count(String status) {
    counts.merge(status, 1L, Long::sum);
  }

  void reject(String place, String cause, int rows) {
    report(rows == 0 ? "not linked" : "rejected", Math.max(1, rows), place, cause);
  }

  void report(String status, String place, String cause) {
    report(status, 1, place, cause);
  }

  private void report(String status, long count, String place, String cause) {
    fail(status, count);
    err.println(Quoting.printable(place + ": " + cause));
  }

  boolean isEmpty() {
    return counts.isEmpty();
  }

  String summary() {
    return counts.isEmpty()
        ? "Nothing to send."
        : counts.entrySet().stream()
                .map(count -> count.getValue() + " " + count.getKey())
                .collect(joining(", "))
            + ".";
  }

  /** Prints the summary and returns the exit status. */
  int finish() {
    err.println(summary());
    return failed ? 1 : 0;
  }

  private void fail(String status, long count) {
    failed = true;
    counts.merge(status, count, Long::sum);
  }
}
