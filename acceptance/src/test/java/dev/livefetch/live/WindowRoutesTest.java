package dev.livefetch.live;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.data.Window;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.Follower;
import dev.livefetch.support.Site;
import dev.livefetch.support.Windows;
import java.util.Iterator;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Windows on the snapshot route and the event stream, from a process that writes nothing. */
@Timeout(120)
class WindowRoutesTest {
  private static final Map<String, Object> VIEW =
      map("entity", "Player", "sectionBy", "team", "sort", "-points", "totals", "@count");

  private static Site site;
  private static Api api;

  @BeforeAll
  static void start() {
    site =
        new Site(
            """
            entities: {Player: {attributes: {team: integer, points: integer}}}
            views: {all: {entity: Player, sectionBy: team, sort: [-points], totals: ["@count"]}}
            """);
    Api first = site.start();
    Api second = site.start();
    await()
        .until(
            () ->
                first.metric("livefetch_partitions_owned")
                        + second.metric("livefetch_partitions_owned")
                    == 1);
    api = first.metric("livefetch_partitions_owned") == 0 ? first : second;
    api.apply(
        IntStream.range(0, 900)
            .mapToObj(n -> insert("Player", "p/" + n, "team", n % 3, "points", n))
            .toArray());
  }

  @AfterAll
  static void stop() {
    site.close();
  }

  @Test
  void aSnapshotOfAWindowShowsEveryEarlierWrite() {
    for (int points = 0; points < 900; points += 100) {
      api.apply(update("Player", "p/7", "points", points));
      assertSnapshot("around=p%2F7&before=2&after=3", Window.around("p/7", 2, 3));
    }
    assertSnapshot("offset=298&limit=5", Window.at(298, 5));
    assertSnapshot("offset=1", Window.at(1, 900));
    assertSnapshot("offset=5000&limit=5", Window.at(5000, 5));
    assertSnapshot("around=nobody&after=5", Window.around("nobody", 0, 5));
  }

  @Test
  void aStreamFollowsItsWindowAndResumesWithNoSnapshot() {
    String path = "/v1/views/all/stream?around=p%2F9&before=400&after=1";
    Follower follower;
    try (Stream<String> lines = api.lines(path).body()) {
      Iterator<String> events = lines.iterator();
      follower = Follower.of(true, next(events, "snapshot"));
      api.apply(update("Player", "p/9", "team", 2));
      follower.accept(next(events, "changes"));
    }
    Api resuming = api.withHeader("Last-Event-ID", follower.epoch() + "-" + follower.version());
    try (Stream<String> lines = resuming.lines(path).body()) {
      api.apply(update("Player", "p/9", "team", 1));
      follower.accept(next(lines.iterator(), "changes"));
    }
    Windows.assertShows(follower, api, VIEW, Window.around("p/9", 400, 1), "the window");
  }

  @Test
  void aBadWindowIsRefusedBeforeAStreamBegins() {
    for (String route : new String[] {"/v1/views/all", "/v1/views/all/stream"}) {
      assertThat(
              Stream.of(
                      "?limit=x",
                      "?before=1",
                      "?around=a&offset=1",
                      "?limit=10001",
                      "?limit=1&var.x=1")
                  .map(query -> api.get(route + query).outcome()))
          .containsExactly(
              "400 invalid-request",
              "400 invalid-request",
              "400 invalid-request",
              "413 too-large",
              "400 invalid-request");
      assertThat(api.get(route.replace("all", "none") + "?limit=1").outcome())
          .isEqualTo("404 not-found");
    }
  }

  private static void assertSnapshot(String query, Window window) {
    Follower follower = Follower.of(true, api.get("/v1/views/all?" + query).ok());
    Windows.assertShows(follower, api, VIEW, window, query);
  }

  private static Fields next(Iterator<String> lines, String event) {
    String line = lines.next();
    while (!line.startsWith("event: ")) {
      line = lines.next();
    }
    assertThat(line).isEqualTo("event: " + event);
    String id = lines.next();
    Fields data = Fields.parse(lines.next().substring("data: ".length()));
    assertThat(id).isEqualTo("id: " + data.count("epoch") + "-" + data.count("version"));
    return data;
  }
}
