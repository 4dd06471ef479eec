package dev.livefetch.internal.live;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.livefetch.data.Window;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Follower;
import dev.livefetch.support.Windows;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class BoundsTest extends LiveCase {
  private static final String MODEL =
      """
      entities:
        Page: {attributes: {text: string}}
      views:
        all: {entity: Page}
        again: {entity: Page}
        ids: {entity: Page, properties: [id]}
      """;
  private static final int TEXT = 100_000;

  @Test
  void aClientThatDoesNotReadHoldsAFewMegabytesDelaysNoOneAndThenCatchesUp() {
    startWith(1, Engine.Options.standard());
    TestClient slow = new TestClient(live).follow("all", null).skipSnapshots(1);
    TestClient quick = new TestClient(live).follow("all", null).skipSnapshots(1);
    slow.setReading(false);

    for (int seq = 2; seq <= 100; seq++) {
      engine.apply(update("Page", 0, "text", seq + "x".repeat(TEXT)));
      publish("all");
      assertThat(quick.untilMark()).containsExactly("changes all", "progress " + seq);
    }
    assertThat(gauge("unsent.bytes")).isBetween(4e6, 4.5e6);
    slow.setReading(true);

    List<String> latest = slow.untilMark();
    while (latest.get(0).equals("changes all")) {
      latest = slow.untilMark();
    }
    assertThat(latest).containsExactly("snapshot all", "progress 100");
    await().until(() -> gauge("unsent.bytes") == 0);
  }

  @Test
  void clientsThatAreBehindOnOneListShareItsMessages() {
    startWith(1, Engine.Options.standard());
    for (int i = 0; i < 20; i++) {
      new TestClient(live).follow("all", Window.at(0, 5)).skipSnapshots(1).setReading(false);
    }

    engine.apply(update("Page", 0, "text", "y".repeat(TEXT)));
    publish("all");
    TestClient last = new TestClient(live).follow("ids", null);
    last.skipSnapshots(1);

    await().until(() -> gauge("unsent.bytes") > TEXT);
    assertThat(gauge("unsent.bytes")).isLessThan(1.1 * TEXT);
    assertThat(gauge("mirrors")).isEqualTo(2);
  }

  @Test
  void aListWithNoRoomIsRefusedByNameUntilAnotherIsNoLongerFollowed() {
    startWith(7, Engine.Options.standard().withLimit(Limit.MIRROR_MEGABYTES, 1));
    TestClient client = new TestClient(live).follow("all", Window.at(0, 1)).skipSnapshots(1);

    assertRefused(client.follow("again", Window.at(0, 1)), "again", "mirror-megabytes (1)");
    client.connection.unfollow("all");

    assertThat(client.follow("again", Window.at(0, 1)).untilMark())
        .containsExactly("snapshot again", "progress 1");
    await().until(() -> gauge("mirrors") == 1);
  }

  @Test
  void aListThatOutgrowsTheMirrorsEndsAndTheOthersGoOn() {
    startWith(9, Engine.Options.standard().withLimit(Limit.MIRROR_MEGABYTES, 1));
    TestClient client =
        new TestClient(live).follow("all", Window.at(0, 1)).follow("ids", null).skipSnapshots(2);

    for (int id = 10; id < 13; id++) {
      engine.apply(insert("Page", id, "text", "x".repeat(TEXT)));
      publish("all");
      publish("ids");
      client.untilMark();
    }
    assertRefused(client, "all", "mirror-megabytes (1)");
    engine.apply(insert("Page", "last", "text", ""));
    publish("ids");

    assertThat(client.untilMark()).containsExactly("changes ids", "progress 5");
  }

  @Test
  void whatOneConnectionFollowsIsBoundedAndTheRefusalShowsTheWayOut() {
    startWith(
        4,
        Engine.Options.standard()
            .withLimit(Limit.CONNECTION_BYTES, 3 * TEXT)
            .withLimit(Limit.CONNECTION_LISTS, 2)
            .withLimit(Limit.CONNECTIONS, 1));
    TestClient client = new TestClient(live);

    assertRefused(client.follow("all", null), "all", "connection-bytes (300000). Follow a window");
    Window window = Window.at(1, 2);
    Follower follower = Follower.of(false, client.follow("all", window).next());
    Windows.assertShows(follower, engine, Map.of("entity", "Page"), window, "the window");
    client.follow("ids", null).skipSnapshots(1);
    assertRefused(client.follow("again", Window.at(0, 1)), "again", "connection-lists (2)");
    assertThatThrownBy(() -> new TestClient(live)).hasMessageContaining("connections (1)");
    client.connection.close();
    await().until(() -> gauge("connections") == 0);
  }

  private void startWith(int pages, Engine.Options options) {
    start(MODEL, options);
    engine.apply(
        IntStream.range(0, pages)
            .mapToObj(id -> insert("Page", id, "text", "x".repeat(TEXT)))
            .toArray());
  }

  private static void assertRefused(TestClient client, String id, String limit) {
    Fields error = client.next();
    assertThat(error.all()).containsEntry("id", id).containsEntry("code", "too-large");
    assertThat(error.string("message")).contains(limit);
  }
}
