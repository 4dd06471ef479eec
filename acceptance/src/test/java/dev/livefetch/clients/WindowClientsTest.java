package dev.livefetch.clients;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.livefetch.client.FetchedResults;
import dev.livefetch.client.Livefetch;
import dev.livefetch.data.Window;
import dev.livefetch.support.Api;
import dev.livefetch.support.Program;
import dev.livefetch.support.Site;
import java.io.IOException;
import java.util.Map;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** The Java client and {@code watch}, on windows of a list of p1 to p20. */
class WindowClientsTest {
  private static Site site;
  private static Api api;

  record Player(String id, long points) {}

  @BeforeAll
  static void start() {
    site =
        new Site(
            """
            entities: {Player: {attributes: {points: integer}}}
            views: {all: {entity: Player, sort: [points], properties: [points]}}
            """);
    api = site.start();
  }

  @AfterAll
  static void stop() {
    site.close();
  }

  @Test
  void resultsFollowARankAcrossSkippedVersionsAndMoveToAnotherWindow() {
    fill("java");
    AtomicInteger reloads = new AtomicInteger();
    FetchedResults.Listener<Player> listener =
        new FetchedResults.Listener<>() {
          @Override
          public void didReload(FetchedResults<Player> results) {
            reloads.incrementAndGet();
          }
        };
    Livefetch game =
        Livefetch.at(api.url())
            .withStore("java")
            .withKafka(Map.of("bootstrap.servers", site.kafka()));
    try (FetchedResults<Player> results =
        game.follow("all", Map.of(), Window.around("p5", 1, 1), Player.class, listener)) {
      api.applyIn("java", update("Player", "p20", "points", 999));
      api.applyIn("java", update("Player", "p5", "points", 125));
      await().until(() -> results.seq() == 3);
      assertThat(results.objects()).map(Player::id).containsExactly("p12", "p5", "p13");
      assertThat(results.position())
          .isEqualTo(new FetchedResults.Position(10, 20, OptionalLong.of(11)));
      assertThat(reloads).hasValue(1);

      assertThatThrownBy(() -> results.moveTo(Window.at(0, 20_000)))
          .hasMessageContaining("window-rows");
      results.moveTo(Window.at(0, 2));
      api.applyIn("java", update("Player", "p5", "points", 0));
      await().until(() -> results.seq() == 4);
      assertThat(results.objects()).map(Player::id).containsExactly("p5", "p1");
      assertThat(results.position())
          .isEqualTo(new FetchedResults.Position(0, 20, OptionalLong.empty()));
      assertThat(reloads).hasValue(2);
    }
    await().until(() -> api.metric("livefetch_live_connections") == 0);
  }

  @Test
  void watchShowsRanksInATerminalAndTheWindowInAPipe() throws IOException {
    fill("watch");
    String[] flags = {"--url=" + api.url(), "--store=watch"};
    try (Program table =
            Program.startInTerminal(
                "watch", "all", "--around=p10", "--before=1", "--after=1", flags[0], flags[1]);
        Program pipe =
            Program.start("watch", "all", "--offset=18", "--limit=5", flags[0], flags[1])) {
      assertThat(table.awaitOutput("p11").screenLines())
          .startsWith(
              "all: 3 of 20 rows at seq 1",
              "      id   points",
              "   9  p9   90",
              "> 10  p10  100",
              "  11  p11  110");
      pipe.awaitOutput("\"count\":2,\"window\":{\"offset\":18,\"total\":20,\"anchor\":null}");
    }
    Program.Run wrong = Program.run("watch", "all", "--before=1");
    assertThat(wrong.status()).isEqualTo(2);
    assertThat(wrong.err()).contains("need --around");
  }

  private static void fill(String store) {
    api.applyIn(
        store,
        IntStream.rangeClosed(1, 20)
            .mapToObj(n -> insert("Player", "p" + n, "points", 10 * n))
            .toArray());
  }
}
