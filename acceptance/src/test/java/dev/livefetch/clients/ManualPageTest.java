package dev.livefetch.clients;

import static com.microsoft.playwright.assertions.PlaywrightAssertions.assertThat;
import static dev.livefetch.support.Json.insert;

import com.microsoft.playwright.Page;
import dev.livefetch.support.Api;
import dev.livefetch.support.Browsers;
import dev.livefetch.support.FreePorts;
import dev.livefetch.support.Site;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;
import org.junit.jupiter.api.io.TempDir;

/** Runs the model and the page with which the JavaScript manual starts. */
@EnabledIfEnvironmentVariable(named = "LIVEFETCH_TEST_BROWSER", matches = ".+")
class ManualPageTest {
  @Test
  void thePageShowsAdasRankAndLetsHerScore(@TempDir Path folder) throws IOException {
    try (Site site = new Site(between("name: scores\n", "END\n"))) {
      int port = FreePorts.next();
      Api api = new Api(port);
      Files.writeString(
          folder.resolve("index.html"),
          between("```html\n", "```").replace("http://localhost:8080", api.url()));
      String origin = Browsers.servePages(site, folder);
      site.spawn(port, "--cors-origin", origin);
      api.awaitReady()
          .apply(
              IntStream.range(0, 30)
                  .mapToObj(n -> insert("Player", "p" + n, "points", n))
                  .toArray());
      Page page = Browsers.launch(site).newPage();
      page.navigate(origin + "/index.html");

      page.locator("button").click();
      assertThat(page.locator("li").nth(5)).hasText("ada: 10");
      assertThat(page.locator("ol")).hasAttribute("start", "15");
      page.locator("button").click();
      assertThat(page.locator("li").nth(5)).hasText("ada: 20");
      assertThat(page.locator("ol")).hasAttribute("start", "5");
    }
  }

  private static String between(String start, String end) throws IOException {
    return Pattern.compile(Pattern.quote(start) + "(.*?)" + Pattern.quote(end), Pattern.DOTALL)
        .matcher(Files.readString(Path.of("../docs/javascript.md")))
        .results()
        .findFirst()
        .orElseThrow()
        .group(1);
  }
}
