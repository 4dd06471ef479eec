package dev.livefetch.support;

import static dev.livefetch.support.Json.map;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.confinement.ContextQueue;
import dev.livefetch.internal.wire.Fields;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.WebSocket;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;

/**
 * The socket as any WebSocket client sees it. Its end comes as a last message, of the type {@code
 * closed} and with the {@code status}.
 */
public final class LiveSocket implements WebSocket.Listener, AutoCloseable {
  private static final HttpClient HTTP = HttpClient.newHttpClient();

  private final BlockingQueue<Fields> messages = new LinkedBlockingQueue<>();
  private final StringBuilder text = new StringBuilder();
  private WebSocket socket;
  private volatile boolean reading = true;

  private LiveSocket() {}

  /** Sends the api's headers with the handshake. */
  public static LiveSocket to(Api api) {
    LiveSocket live = new LiveSocket();
    WebSocket.Builder builder = HTTP.newWebSocketBuilder();
    api.headers().forEach(builder::header);
    live.socket =
        ContextQueue.join(
            builder.buildAsync(URI.create("ws://localhost:" + api.port() + "/v1/live"), live));
    return live;
  }

  /** Text stands for itself. A socket that has closed takes it and does nothing. */
  public LiveSocket send(Object message) {
    socket
        .sendText(new String(Json.bytes(message), UTF_8), true)
        .exceptionally(closed -> null)
        .join();
    return this;
  }

  /** Takes more fields as names and values in turn. */
  public LiveSocket follow(Object id, String view, Object... fields) {
    return send(Json.with(map("type", "follow", "id", id, "view", view), fields));
  }

  public WebSocket raw() {
    return socket;
  }

  public Fields next() {
    Fields message = poll(90_000);
    assertThat(message).as("the socket's next message").isNotNull();
    return message;
  }

  /** Null if none comes in that time. */
  public Fields poll(long millis) {
    return Unchecked.get(() -> messages.poll(millis, TimeUnit.MILLISECONDS));
  }

  /** The messages up to the next of that type, which is the last. */
  public List<Fields> until(String type) {
    List<Fields> read = new ArrayList<>();
    do {
      read.add(next());
    } while (!List.of(type, "closed").contains(read.get(read.size() - 1).string("type")));
    assertThat(read.get(read.size() - 1).string("type"))
        .as(() -> "after " + read.stream().map(Fields::all).toList())
        .isEqualTo(type);
    return read;
  }

  /** Passes over all before it. */
  public Fields nextOf(String type) {
    List<Fields> read = until(type);
    return read.get(read.size() - 1);
  }

  public void setReading(boolean reads) {
    reading = reads;
    if (reads) {
      socket.request(1);
    }
  }

  @Override
  public CompletionStage<?> onText(WebSocket from, CharSequence data, boolean last) {
    text.append(data);
    if (last) {
      messages.add(Fields.parse(text.toString()));
      text.setLength(0);
    }
    if (reading) {
      from.request(1);
    }
    return null;
  }

  @Override
  public CompletionStage<?> onClose(WebSocket from, int status, String reason) {
    messages.add(Fields.of(Map.of("type", "closed", "status", (long) status)));
    return null;
  }

  @Override
  public void onError(WebSocket from, Throwable error) {
    messages.add(Fields.of(Map.of("type", "closed", "status", 1006L)));
  }

  @Override
  public void close() {
    socket.abort();
  }
}
