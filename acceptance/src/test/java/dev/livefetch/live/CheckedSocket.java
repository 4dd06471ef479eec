package dev.livefetch.live;

import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.data.Window;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.WindowFields;
import dev.livefetch.support.Api;
import dev.livefetch.support.Fetcher;
import dev.livefetch.support.Follower;
import dev.livefetch.support.LiveSocket;
import dev.livefetch.support.Windows;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;

/**
 * A client that keeps its lists from the socket's messages alone, and notes them at every mark, so
 * that each can be compared with a fetch of the past afterwards.
 */
final class CheckedSocket implements AutoCloseable {
  /** The window is null for a whole list. */
  record Request(String view, String store, Map<String, Object> variables, Window window) {}

  private record Shown(Request request, Follower follower) {}

  private record Mark(long seq, Instant time) {}

  /** A list as it was at a mark. */
  private record Seen(Mark mark, Request request, Follower list) {}

  private final Map<String, Map<String, Object>> views;
  private final Map<Long, Request> wanted = new TreeMap<>();
  private final List<Request> byTag = new ArrayList<>();
  private final Map<Long, Shown> shown = new HashMap<>();
  private final Map<String, Mark> marks = new HashMap<>();
  private final Set<String> unmarked = new HashSet<>();
  private final List<Seen> seen = new ArrayList<>();
  private LiveSocket socket;
  private boolean closed = true;

  CheckedSocket(Map<String, Map<String, Object>> views) {
    this.views = views;
  }

  boolean isClosed() {
    return closed;
  }

  /** Follows what it did before. Its marks must go on from where they were. */
  void connect(Api api) {
    socket = LiveSocket.to(api);
    closed = false;
    shown.clear();
    unmarked.clear();
    Map.copyOf(wanted).forEach(this::follow);
  }

  Map<Long, Request> lists() {
    return wanted;
  }

  void follow(long id, Request request) {
    wanted.put(id, request);
    byTag.add(request);
    Map<String, Object> window =
        request.window() == null ? null : WindowFields.of(request.window());
    socket.follow(
        id,
        request.view(),
        "store",
        request.store(),
        "variables",
        request.variables(),
        "window",
        window,
        "tag",
        byTag.size() - 1);
  }

  /** Takes the messages that have come. */
  void read() {
    for (Fields message = socket.poll(0); message != null; message = socket.poll(0)) {
      accept(message);
    }
  }

  /** Returns once all lists show their latest window at that seq, or the socket has closed. */
  void await(String store, long seq) {
    socket.send(map("type", "await", "store", store, "seq", seq));
    while (!closed && !isAt(store, seq)) {
      accept(socket.next());
    }
  }

  /** Returns how many lists it compared. */
  int checkAgainst(Api api, long seed) {
    Map<Map<String, ?>, Fields> replies = new HashMap<>();
    for (Seen each : seen) {
      Request request = each.request();
      Fetcher past =
          asked -> {
            Fields reply =
                replies.computeIfAbsent(
                    with(asked, "asOf", each.mark().time().toString()), api::fetch);
            assertThat(reply.count("seq"))
                .as("the seq at %s", each.mark())
                .isEqualTo(each.mark().seq());
            return reply;
          };
      Windows.assertShows(
          each.list(),
          past,
          with(
              views.get(request.view()),
              "store",
              request.store(),
              "variables",
              request.variables()),
          request.window(),
          "seed %d, %s at %s".formatted(seed, request, each.mark()));
    }
    return seen.size();
  }

  @Override
  public void close() {
    socket.close();
  }

  private boolean isAt(String store, long seq) {
    return marks.containsKey(store)
        && marks.get(store).seq() >= seq
        && unmarked.isEmpty()
        && wanted.keySet().stream()
            .allMatch(
                id -> shown.containsKey(id) && shown.get(id).request().equals(wanted.get(id)));
  }

  private void accept(Fields message) {
    switch (message.string("type")) {
      case "snapshot" -> {
        Request request = byTag.get((int) message.count("tag"));
        boolean sectioned = views.get(request.view()).containsKey("sectionBy");
        shown.put(message.count("id"), new Shown(request, Follower.of(sectioned, message)));
        unmarked.add(message.string("store"));
      }
      case "changes" -> {
        shown.get(message.count("id")).follower().accept(message);
        unmarked.add(message.string("store"));
      }
      case "progress" -> note(message);
      case "closed" -> closed = true;
      default -> assertThat(message.all()).doesNotContainKey("id");
    }
  }

  private void note(Fields progress) {
    String store = progress.string("store");
    Mark mark = new Mark(progress.count("seq"), Instant.parse(progress.string("time")));
    Mark last = marks.getOrDefault(store, mark);
    assertThat(mark.seq()).isGreaterThanOrEqualTo(last.seq());
    assertThat(mark.time()).isAfterOrEqualTo(last.time());
    marks.put(store, mark);
    unmarked.remove(store);
    shown.values().stream()
        .filter(list -> list.request().store().equals(store))
        .forEach(list -> seen.add(new Seen(mark, list.request(), list.follower().copy())));
  }
}
