package dev.livefetch.internal.remote;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Window;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.RejectionJson;
import dev.livefetch.internal.wire.WindowFields;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.net.http.HttpRequest;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Follows an instance through server-sent events.
 *
 * @param window null for the whole list
 */
public record EventFeed(
    Routes routes, String view, Map<String, ?> variables, @Nullable Window window) implements Feed {
  /** The service sends a comment every ten seconds, so a longer silence is a dead connection. */
  private static final long SILENCE_NANOS = TimeUnit.SECONDS.toNanos(45);

  /** Begins the comment with which the service turns a stream away during an outage. */
  private static final String UNAVAILABLE = ": unavailable: ";

  static Map<String, Object> query(Map<String, ?> variables) {
    return variables.entrySet().stream()
        .collect(Collectors.toMap(entry -> "var." + entry.getKey(), Map.Entry::getValue));
  }

  @Override
  public boolean renewsTokens() {
    return routes.renewsTokens();
  }

  @Override
  public void run(@Nullable String lastEventId, Sink sink) {
    Map<String, Object> query = new HashMap<>(query(variables));
    query.putAll(window == null ? Map.of() : WindowFields.of(window));
    HttpRequest.Builder request =
        routes.request("/v1/views/" + Routes.segment(view) + "/stream", query);
    try (InputStream body =
        routes.open(lastEventId == null ? request : request.header("Last-Event-ID", lastEventId))) {
      BlockingQueue<Optional<String>> lines = new ArrayBlockingQueue<>(64);
      Thread reader = new Thread(() -> read(body, lines), "livefetch-stream");
      reader.setDaemon(true);
      reader.start();
      try {
        dispatch(lines, sink);
      } finally {
        reader.interrupt();
      }
    } catch (IOException e) {
      throw routes.unreachable(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** An event counts only once its blank line has come, so one that was cut off is never parsed. */
  private static void dispatch(BlockingQueue<Optional<String>> lines, Sink sink)
      throws InterruptedException {
    Map<String, String> event = new HashMap<>();
    for (Optional<String> line = next(lines); line.isPresent(); line = next(lines)) {
      String[] field = line.get().split(": ?", 2);
      if (line.get().startsWith(UNAVAILABLE)) {
        throw new UnreachableException(line.get().substring(UNAVAILABLE.length()));
      } else if (field.length == 2) {
        event.put(field[0], field[1]);
      } else if (line.get().isEmpty()) {
        String data = event.remove("data");
        String type = event.remove("event");
        if (data != null && "snapshot".equals(type)) {
          sink.snapshot(Fields.parse(data));
        } else if (data != null && "changes".equals(type)) {
          sink.part(Fields.parse(data));
        } else if (data != null && "error".equals(type)) {
          throw new RejectedException(RejectionJson.read(Fields.parse(data)));
        }
      }
    }
  }

  private static Optional<String> next(BlockingQueue<Optional<String>> lines)
      throws InterruptedException {
    return requireNonNullElse(lines.poll(SILENCE_NANOS, TimeUnit.NANOSECONDS), Optional.empty());
  }

  /** On a thread of its own, since a blocked read can be neither timed out nor interrupted. */
  private static void read(InputStream body, BlockingQueue<Optional<String>> lines) {
    try {
      try {
        BufferedReader reader = new BufferedReader(new InputStreamReader(body, UTF_8));
        for (String line = reader.readLine(); line != null; line = reader.readLine()) {
          lines.put(Optional.of(line));
        }
      } catch (IOException cutOff) {
        // The follower connects again, as after an orderly end.
      }
      lines.offer(Optional.empty(), SILENCE_NANOS, TimeUnit.NANOSECONDS);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
