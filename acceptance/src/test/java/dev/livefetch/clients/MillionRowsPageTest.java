package dev.livefetch.clients;

import static com.microsoft.playwright.assertions.PlaywrightAssertions.assertThat;
import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.ops;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.microsoft.playwright.Locator;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.assertions.LocatorAssertions;
import dev.livefetch.support.Api;
import dev.livefetch.support.Browsers;
import dev.livefetch.support.Site;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

/** Player pN has -N points, and so the rank N + 1. */
@Tag("slow")
@EnabledIfEnvironmentVariable(named = "LIVEFETCH_TEST_BROWSER", matches = ".+")
class MillionRowsPageTest {
  private static final int PLAYERS = 1_000_000;
  private static final int CHUNK = 5000;
  private static final String MODEL =
      """
      entities:
        Player: {publish: false, attributes: {team: integer, points: integer}}
      views:
        ranking: {entity: Player, sort: [-points], properties: [points]}
        leaders: {entity: Player, where: team == $team, sort: [-points], limit: 3}
      """;

  @Test
  void aPageFromAnotherOriginFollowsTwentyListsWritesAndScrollsThroughAMillionRows()
      throws IOException {
    try (Site site = new Site(MODEL)) {
      String origin = Browsers.servePages(site, Path.of("../clients/javascript/test/page"));
      Api api = site.serve("--cors-origin", origin);
      fill(site);
      Page page = Browsers.launch(site).newPage();
      AtomicInteger sockets = new AtomicInteger();
      AtomicLong received = new AtomicLong();
      page.onWebSocket(
          socket -> {
            sockets.incrementAndGet();
            socket.onFrameReceived(frame -> received.addAndGet(frame.text().length()));
          });
      page.navigate(origin + "/index.html?url=" + api.url());
      Locator rows = page.locator("#extent div");

      assertThat(rows.first())
          .hasText("1. p0", new LocatorAssertions.HasTextOptions().setTimeout(120_000));
      assertThat(page.locator("#leaders li"))
          .hasText(IntStream.range(0, 20).mapToObj(n -> "p" + n).toArray(String[]::new));
      for (int offset : List.of(7, 123_456, 999_000, 500_000)) {
        page.locator("#scroller").evaluate("(list, top) => list.scrollTop = top", 20 * offset + 10);
        assertThat(rows.first()).hasText((offset + 1) + ". p" + offset);
        assertThat(rows).hasCount(21);
      }

      page.locator("#write").click();
      assertThat(page.locator("#written")).hasText("20 of 1000020");
      assertThat(rows.first()).hasText("500001. p499980");
      api.apply(delete("Player", "p499980"));
      assertThat(rows.first()).hasText("500001. p499981");

      page.locator("#scroller").hover();
      page.mouse().wheel(0, 20_000_000);
      assertThat(rows.last()).hasText("1000019. p999999");
      assertThat(sockets).hasValue(1);
      assertThat(received.get()).as("characters that the page received").isBetween(1L, 200_000L);
    }
  }

  private static void fill(Site site) {
    for (int first = 0; first < PLAYERS; first += CHUNK) {
      site.produce(
          List.of(
              ops(
                  IntStream.range(first, first + CHUNK)
                      .mapToObj(n -> insert("Player", "p" + n, "team", n % 20, "points", -n))
                      .toArray())));
    }
    await()
        .atMost(Duration.ofMinutes(10))
        .until(() -> site.number("SELECT coalesce(max(seq), 0) FROM _stores") == PLAYERS / CHUNK);
  }
}
