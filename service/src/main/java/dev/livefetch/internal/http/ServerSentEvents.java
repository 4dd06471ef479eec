package dev.livefetch.internal.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import org.jspecify.annotations.Nullable;

/** The text of an event stream. A tick is about a second. */
final class ServerSentEvents {
  static final int HEARTBEAT_TICKS = 10;

  /** Nobody takes the stream of a HEAD request, or of a client that has left meanwhile. */
  static final int UNTAKEN_TICKS = 30;

  private ServerSentEvents() {}

  static byte[] retry() {
    return "retry: 1000\n\n".getBytes(UTF_8);
  }

  /** All that comes before an event's data, which is one line. */
  static byte[] head(String event, @Nullable String id) {
    return ("event: " + event + "\n" + (id == null ? "" : "id: " + id + "\n") + "data: ")
        .getBytes(UTF_8);
  }

  static byte[] end() {
    return new byte[] {'\n', '\n'};
  }

  static byte[] heartbeat() {
    return ":\n\n".getBytes(UTF_8);
  }

  /**
   * Stands in for a 503, after which a browser would never connect again. The cause is one line.
   */
  static byte[] comeBackLater(String cause) {
    return ("retry: 2000\n: unavailable: " + cause + "\n\n").getBytes(UTF_8);
  }
}
