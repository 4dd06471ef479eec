package dev.livefetch.clients;

import static com.microsoft.playwright.assertions.PlaywrightAssertions.assertThat;
import static dev.livefetch.support.Json.insert;

import com.microsoft.playwright.Page;
import dev.livefetch.support.Api;
import dev.livefetch.support.Browsers;
import dev.livefetch.support.Site;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.api.io.TempDir;

/** Runs the models and the pages that the manual tells its reader to save. */
@EnabledIfEnvironmentVariable(named = "LIVEFETCH_TEST_BROWSER", matches = ".+")
class ManualPageTest {
  @Test
  void thePageShowsAdasRankAndLetsHerScore(@TempDir Path folder) throws IOException {
    try (Site site = new Site(between("javascript.md", "name: scores\n", "END\n"))) {
      Api api = serve(site, "javascript.md", folder);
      api.apply(
          IntStream.range(0, 30).mapToObj(n -> insert("Player", "p" + n, "points", n)).toArray());
      Page page = Browsers.launch(site).newPage();
      page.navigate(api.url() + "/app/");

      page.locator("button").click();
      assertThat(page.locator("li").nth(5)).hasText("ada: 10");
      assertThat(page.locator("ol")).hasAttribute("start", "15");
      page.locator("button").click();
      assertThat(page.locator("li").nth(5)).hasText("ada: 20");
      assertThat(page.locator("ol")).hasAttribute("start", "5");
    }
  }

  @Test
  void theTutorialsPageMovesAnOrderOn(@TempDir Path folder) throws IOException {
    try (Site site = new Site(between("tutorial.md", "name: cafe\n", "END\n"))) {
      Api api = serve(site, "tutorial.md", folder);
      api.apply(
          insert("Customer", "c1", "name", "Ada"),
          insert("Order", "o1", "item", "Tea", "total", 2, "customer", "c1"));
      Page page = Browsers.launch(site).newPage();
      page.navigate(api.url() + "/app/");
      page.getByText("Tea for Ada").click();
      assertThat(page.locator("h2")).hasText("ready");
    }
  }

  private static Api serve(Site site, String manualPage, Path folder) throws IOException {
    Files.writeString(folder.resolve("index.html"), between(manualPage, "```html\n", "```"));
    return site.serve("--pages", folder.toString());
  }

  private static String between(String manualPage, String start, String end) throws IOException {
    return Pattern.compile(Pattern.quote(start) + "(.*?)" + Pattern.quote(end), Pattern.DOTALL)
        .matcher(Files.readString(Path.of("../docs", manualPage)))
        .results()
        .findFirst()
        .orElseThrow()
        .group(1);
  }
}
