package dev.livefetch.applications;

import static com.microsoft.playwright.assertions.PlaywrightAssertions.assertThat;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;

import com.microsoft.playwright.Locator;
import com.microsoft.playwright.Page;
import dev.livefetch.internal.examples.LeaderboardTraffic;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.Program;
import dev.livefetch.support.Screens;
import java.io.IOException;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.assertj.core.api.Assertions;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

/** Each board of the page is compared with a fetch, which PostgreSQL answers. */
@EnabledIfEnvironmentVariable(named = "LIVEFETCH_TEST_BROWSER", matches = ".+")
class LeaderboardTest {
  private static final String ADA = "p140";
  private static final String BO = "p141";

  @Test
  @Timeout(value = 10, unit = TimeUnit.MINUTES)
  void twoPlayersSeeTheirRanksAmongTwoHundredThousand() throws IOException {
    try (RunningDemo demo = new RunningDemo(Program::startLarge, "leaderboard", "--no-traffic")) {
      Api admin = demo.admin();
      Screens.check(demo.open(demo.page()), "sign-in");
      Page ada = demo.signIn("Ada");
      Page bo = demo.signIn("Bo");
      assertThat(ada.locator("#me .rank")).hasText("#141");
      assertThat(ada.locator("#me .total")).hasText("of 200,000");
      assertThat(bo.locator("#me .rank")).hasText("#142");
      assertThat(bo.locator("#today li")).hasCount(0);

      bo.locator("#play").click();
      assertThat(ada.locator("#today .name")).hasText(new String[] {"Bo"});
      assertThat(ada.locator("#me .rank")).hasText("#142");
      assertThat(ada.locator("#friends .name")).containsText(new String[] {"Bo", "Ada", "Cleo"});

      Locator leader = ada.locator("#top li").first();
      leader.locator("button").click();
      assertThat(ada.locator("#friends .name").first())
          .hasText(leader.locator(".name").textContent());
      assertThat(bo.locator("#friends li")).hasCount(6);

      demo.play(new LeaderboardTraffic(), 40);
      List<Fields> best =
          admin
              .fetch(
                  map(
                      "entity",
                      "Player",
                      "sort",
                      List.of("-points"),
                      "limit",
                      300,
                      "properties",
                      List.of("name")))
              .objects("objects");
      List<String> names =
          best.stream().map(player -> player.object("values").string("name")).toList();
      int place = best.stream().map(player -> player.string("id")).toList().indexOf(ADA);
      assertShows(ada, "#top .name", names.subList(0, 100));
      assertShows(ada, "#around .name", names.subList(place - 5, place + 6));
      assertThat(ada.locator("#me .rank")).hasText("#" + (place + 1));
      assertShows(bo, "#today .points", sums(admin, "today", "player"));
      assertShows(bo, "#teams .points", sums(admin, "TRUEPREDICATE", "player.team"));
      Screens.check(ada, "leaderboard");

      Api user = demo.user(ADA);
      Assertions.assertThat(
              Stream.of(
                  user.send(insert("Score", "big", "points", 501)),
                  user.send(insert("Score", "theirs", "points", 1, "player", BO)),
                  user.get("/v1/views/friends?var.me=" + BO)))
          .map(Api.Reply::outcome)
          .containsOnly("403 forbidden");

      Page console = demo.open(demo.console());
      console.getByLabel("Around id").fill(ADA);
      console.keyboard().press("Enter");
      assertThat(console.locator(".marked td").first()).hasText(String.valueOf(place + 1));
    }
  }

  private static List<String> sums(Api admin, String where, String key) {
    return admin
        .fetch(
            map(
                "entity",
                "Score",
                "where",
                where,
                "result",
                "dictionaries",
                "groupBy",
                List.of(key),
                "properties",
                List.of("@sum.points"),
                "sort",
                List.of("-@sum.points"),
                "limit",
                10))
        .objects("dictionaries")
        .stream()
        .map(group -> String.format(Locale.ROOT, "%,d", group.count("@sum.points")))
        .toList();
  }

  private static void assertShows(Page page, String selector, List<String> texts) {
    assertThat(page.locator(selector)).hasText(texts.toArray(String[]::new));
  }
}
