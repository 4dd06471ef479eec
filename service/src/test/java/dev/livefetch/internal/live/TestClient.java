package dev.livefetch.internal.live;

import static dev.livefetch.support.Json.with;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.data.Rejection;
import dev.livefetch.data.Window;
import dev.livefetch.internal.access.Caller;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Unchecked;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;

/** A client with no network, which reads only while the test lets it. */
final class TestClient implements Client {
  final Connection connection;
  final CompletableFuture<Rejection> ending = new CompletableFuture<>();
  private final BlockingQueue<Fields> messages = new LinkedBlockingQueue<>();
  private volatile boolean reading = true;

  TestClient(LiveLists live) {
    this(live, Caller.ANYONE);
  }

  TestClient(LiveLists live, Caller caller) {
    connection = live.connect(this, caller);
  }

  TestClient follow(String view, Map<String, ?> variables, Window window) {
    connection.follow(new FollowRequest(view, /* tag= */ null, view, "default", variables, window));
    return this;
  }

  /** The list's id is the view's name. */
  TestClient follow(String view, Window window) {
    return follow(view, Map.of(), window);
  }

  void setReading(boolean reads) {
    reading = reads;
    write();
  }

  Fields next() {
    Fields message = Unchecked.get(() -> messages.poll(60, TimeUnit.SECONDS));
    assertThat(message).as("the next message").isNotNull();
    return message;
  }

  /** The messages up to the next mark, each as its type and its list, or the mark's seq. */
  List<String> untilMark() {
    List<String> texts = new ArrayList<>();
    for (Fields message = next(); ; message = next()) {
      if (message.string("type").equals("progress")) {
        texts.add("progress " + message.count("seq"));
        return texts;
      }
      texts.add(message.string("type") + " " + message.get("id"));
    }
  }

  /** Reads until it has had that many snapshots, and the mark after them. */
  TestClient skipSnapshots(int count) {
    for (long seen = 0; seen < count; ) {
      seen += untilMark().stream().filter(text -> text.startsWith("snapshot")).count();
    }
    return this;
  }

  /** Gives the service a moment to send what it should not. */
  void assertSilent() {
    assertThat(Unchecked.get(() -> messages.poll(300, TimeUnit.MILLISECONDS))).isNull();
  }

  @Override
  public void execute(Runnable task) {
    task.run();
  }

  @Override
  public void write() {
    connection.queue().read((message, label) -> reading && messages.add(parse(message, label)));
  }

  @Override
  public void tick() {}

  @Override
  public void end(Ending how, Rejection cause) {
    ending.complete(cause);
  }

  private static Fields parse(Message message, byte[] label) {
    String json = "{" + new String(label, UTF_8) + new String(message.json(), UTF_8).substring(1);
    return Fields.of(with(Fields.parse(json).all(), "type", message.type().text()));
  }
}
