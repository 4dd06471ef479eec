package dev.livefetch.internal.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.remote.Routes;
import dev.livefetch.internal.remote.UnreachableException;
import dev.livefetch.internal.wire.Fields;
import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** Sends mutations in order, many to a request, and reports what became of them. */
final class Upload {
  private static final int REQUEST_BYTES = 500_000;
  private static final int REQUEST_LINES = 4000;

  private record Waiting(String place, byte[] json, int rows) {}

  private final Routes routes;
  private final Tally tally;
  private final Consumer<Fields> results;
  private final ProgressLine progress;
  private final List<Waiting> waiting = new ArrayList<>();

  private int waitingBytes;

  Upload(Routes routes, PrintWriter err, Consumer<Fields> results) {
    this.routes = routes;
    this.tally = new Tally(err);
    this.results = results;
    this.progress = new ProgressLine(err);
  }

  /** Takes one mutation on one line. {@code place} says where it came from, if it is rejected. */
  void add(String place, byte[] json) {
    add(place, json, 1);
  }

  /** The same for a mutation that counts as that many rows. */
  void add(String place, byte[] json, int rows) {
    if (waitingBytes + json.length > REQUEST_BYTES || waiting.size() == REQUEST_LINES) {
      flush();
    }
    waiting.add(new Waiting(place, json, rows));
    waitingBytes += json.length + 1;
  }

  /** Reports input that never became a mutation, in its turn. */
  void refuse(String place, String cause) {
    flush();
    tally.reject(place, cause, 1);
  }

  void flush() {
    List<Waiting> sending = List.copyOf(waiting);
    waiting.clear();
    waitingBytes = 0;
    if (!sending.isEmpty()) {
      // Before more is sent, so that the last of these lines never repeats the totals.
      if (!tally.isEmpty()) {
        progress.show(tally::summary);
      }
      send(sending);
    }
  }

  /** Prints the summary and returns the exit status. */
  int finish() {
    flush();
    return tally.finish();
  }

  private void send(List<Waiting> sending) {
    byte[] body =
        sending.stream()
            .map(mutation -> new String(mutation.json(), UTF_8))
            .collect(joining("\n"))
            .getBytes(UTF_8);
    List<String> replies;
    try {
      replies =
          routes.post("/v1/mutations", Map.of(), "application/x-ndjson", body).lines().toList();
    } catch (RejectedException e) {
      if (!Code.TOO_LARGE.describes(e.rejection())) {
        throw e;
      } else if (sending.size() == 1) {
        tally.reject(sending.get(0).place(), e.rejection().toString(), sending.get(0).rows());
      } else {
        send(sending.subList(0, sending.size() / 2));
        send(sending.subList(sending.size() / 2, sending.size()));
      }
      return;
    } catch (UnreachableException e) {
      throw new UnreachableException(
          e.getMessage()
              + (tally.isEmpty()
                  ? ""
                  : "\nBefore " + sending.get(0).place() + ": " + tally.summary()),
          e);
    }
    for (int i = 0; i < sending.size(); i++) {
      Fields result = Fields.parse(replies.get(i));
      results.accept(result);
      tally.add(sending.get(i).place(), result, sending.get(i).rows());
    }
  }
}
