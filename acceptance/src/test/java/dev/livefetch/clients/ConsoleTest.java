package dev.livefetch.clients;

import static com.microsoft.playwright.assertions.PlaywrightAssertions.assertThat;
import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.with;
import static org.awaitility.Awaitility.await;

import com.microsoft.playwright.Browser;
import com.microsoft.playwright.Locator;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.options.ColorScheme;
import dev.livefetch.internal.access.AccessSettings;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.support.Api;
import dev.livefetch.support.Browsers;
import dev.livefetch.support.Program;
import dev.livefetch.support.Servers;
import dev.livefetch.support.Site;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

/**
 * Drives the console in the Chromium that {@code LIVEFETCH_TEST_BROWSER} names. Screenshots go to
 * the build folder.
 */
@EnabledIfEnvironmentVariable(named = "LIVEFETCH_TEST_BROWSER", matches = ".+")
class ConsoleTest {
  private static final String TOKEN = "console-0123456789abcdef";
  private static final String MARKUP = "<img src=x onerror=alert(1)>";

  private static Site site;
  private static Api api;
  private static Browser browser;

  private Page page;

  @BeforeAll
  static void start() throws IOException {
    site =
        new Site(
            "groceries",
            Files.readString(Path.of("../examples/groceries/model.yaml"))
                .replace("name: groceries\n", ""),
            Servers.kafka(),
            Servers.jdbcUrl());
    api =
        site.launch(Map.of(), Limits.DEFAULT, AccessSettings.ofTokens(List.of("admin=" + TOKEN)), 1)
            .awaitReady()
            .withHeader("Authorization", "Bearer " + TOKEN);
    Program.run(
        "import",
        "--url",
        api.url(),
        "--token",
        TOKEN,
        "--entity",
        "Product",
        "../examples/groceries/products.csv");
    browser = Browsers.launch(site);
  }

  @AfterAll
  static void stop() {
    site.close();
  }

  @BeforeEach
  void signIn() {
    page = browser.newPage(new Browser.NewPageOptions().setViewportSize(1240, 570));
    page.navigate(api.url());
    assertThat(page.locator("#problem")).containsText("unauthorized");
    page.getByLabel("Token").fill(TOKEN);
    page.keyboard().press("Enter");
    assertThat(page.locator("#model-name")).hasText("groceries");
  }

  @AfterEach
  void closePage() {
    page.close();
  }

  @Test
  void aMutationMovesARowAndMarkupShowsAsText() {
    Locator ids = page.locator("#view-table .body .row a");
    assertThat(ids.first()).hasText("p24");
    api.apply(update("Product", "p24", "price", 200), update("Product", "p21", "price", 999));
    assertThat(ids).containsText(new String[] {"p21", "p13", "p27", "p24"});
    page.waitForFunction(
        "() => document.getAnimations().every(animation => !(animation instanceof CSSTransition))");
    shoot("views");

    open("Mutate");
    page.getByLabel("Mutation")
        .fill(JsonOutput.text(insert("Product", MARKUP, "name", MARKUP, "price", 1)));
    page.locator("#mutate-form button").press("Enter");
    assertThat(page.locator("#mutate-result")).containsText("\"applied\"");
    open("Views");
    assertThat(page.locator("#view-table .section").first()).hasText(MARKUP);
    ids.first().press("Enter");
    assertThat(page.locator("#history-result")).containsText(MARKUP);
    api.send(delete("Product", MARKUP + "?"));
    open("Rejections");
    assertThat(page.locator("#rejections-result")).containsText(MARKUP);
    assertThat(page.locator("img")).hasCount(0);
    shoot("rejections");
    api.apply(delete("Product", MARKUP));
  }

  @Test
  void theFetchFormPointsAtAPredicatesError() {
    page.emulateMedia(new Page.EmulateMediaOptions().setColorScheme(ColorScheme.DARK));
    open("Fetch");
    page.getByLabel("Where").fill("name != '😀' AND prise < 100");
    page.keyboard().press("Enter");
    assertThat(page.locator("#fetch-fault mark")).hasText("prise");
    shoot("fetch-dark");
    page.keyboard().type("price");
    page.keyboard().press("Enter");
    assertThat(page.locator("#fetch-result a")).hasText(new String[] {"p03", "p07"});
    open("Model");
    assertThat(page.locator("#model-result")).containsText("cheaper-than");
    shoot("model-dark");
  }

  @Test
  void aHundredThousandRowsDrawOnlyThoseInSight() {
    site.produce(
        IntStream.range(0, 20)
            .mapToObj(
                chunk ->
                    with(
                        ops(
                            IntStream.range(0, 5000)
                                .mapToObj(
                                    n ->
                                        insert(
                                            "Product",
                                            chunk * 5000 + n,
                                            "name",
                                            "n" + n % 100,
                                            "price",
                                            chunk * 5000 + n))
                                .toArray()),
                        "store",
                        "large"))
            .toList());
    await()
        .atMost(Duration.ofMinutes(2))
        .until(
            () ->
                api.fetch(map("entity", "Product", "store", "large", "result", "count"))
                        .count("seq")
                    == 20);
    page.getByLabel("Store").fill("large");
    page.keyboard().press("Enter");
    assertThat(page.locator("#view-status")).containsText("100,000 objects");
    page.locator("#view-table").press("End");
    assertThat(page.locator("#view-table .body .row a").last()).hasText("99");
    api.send(with(update("Product", 199, "price", 0), "store", "large")).ok();
    assertThat(page.locator("#view-table .body .row a").last()).hasText("199");
    assertThat(page.locator("#view-table .body .row").nth(60)).hasCount(0);
  }

  /** Waits until the page shows, since a key that is pressed on a hidden element goes elsewhere. */
  private void open(String name) {
    Locator link = page.locator("nav").getByText(name);
    link.press("Enter");
    assertThat(link).hasAttribute("aria-current", "page");
  }

  private void shoot(String name) {
    page.screenshot(
        new Page.ScreenshotOptions().setPath(Path.of("target/screenshots/" + name + ".png")));
  }
}
