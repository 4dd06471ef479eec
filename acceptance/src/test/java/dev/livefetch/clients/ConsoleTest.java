package dev.livefetch.clients;

import static com.microsoft.playwright.assertions.PlaywrightAssertions.assertThat;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.with;
import static org.awaitility.Awaitility.await;

import com.microsoft.playwright.Browser;
import com.microsoft.playwright.Dialog;
import com.microsoft.playwright.Locator;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.options.AriaRole;
import com.microsoft.playwright.options.ColorScheme;
import dev.livefetch.internal.access.AccessSettings;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.writer.ModelLoader;
import dev.livefetch.support.Api;
import dev.livefetch.support.Browsers;
import dev.livefetch.support.PostgresProxy;
import dev.livefetch.support.Screens;
import dev.livefetch.support.Servers;
import dev.livefetch.support.Site;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.assertj.core.api.Assertions;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

/**
 * Drives the console in the Chromium that {@code LIVEFETCH_TEST_BROWSER} names. Each test has a
 * store of its own.
 */
@EnabledIfEnvironmentVariable(named = "LIVEFETCH_TEST_BROWSER", matches = ".+")
class ConsoleTest {
  private static final String TOKEN = "console-0123456789abcdef";
  private static final String READER = "reader-0123456789abcdef";
  private static final String MARKUP = "<img src=x onerror=alert(1)>";
  private static final String MODEL =
      """
      entities:
        Order:
          attributes:
            customer: string
            status: {type: string, default: new, oneOf: [new, ready], sortAs: oneOf}
            rank: {type: integer, default: 0}
            note: {type: string, optional: true}
          relationships:
            lines: {to: Line, many: true, inverse: order, onDelete: cascade}
          derived: {total: lines.@sum.price}
        Line:
          attributes: {dish: string, price: decimal}
          relationships: {order: {to: Order, inverse: lines}}
      views:
        board:
          entity: Order
          sectionBy: status
          sort: [rank]
          properties: [customer, total, {lines: {sort: [dish], properties: [dish, price]}}]
          totals: ["@count", "@sum.total"]
        mine: {entity: Order, where: customer == $customer, sort: [rank]}
      sources:
        web-orders: {topic: console.orders, format: json, mutation: {op: delete, entity: Order, id: {$from: key}}}
      """;

  private static Site site;
  private static Api api;
  private static Browser browser;

  private final List<String> errors = new CopyOnWriteArrayList<>();
  private final String store = Servers.newName();
  private Page page;

  @BeforeAll
  static void start() {
    site = new Site(MODEL);
    api =
        site.launch(
                Map.of(),
                Limits.DEFAULT,
                AccessSettings.ofTokens(List.of("admin=" + TOKEN, "read/shop=" + READER)),
                2)
            .awaitReady()
            .withToken(TOKEN);
    browser = Browsers.launch(site);
  }

  @AfterAll
  static void stop() {
    site.close();
  }

  @BeforeEach
  void signIn() {
    apply(
        insert("Order", "o1", "customer", "Ada", "rank", 1),
        insert("Order", "o2", "customer", "Bo", "rank", 2),
        insert("Order", "o3", "customer", "Ada", "rank", 3, "status", "ready"),
        insert("Line", "l1", "order", "o1", "dish", "Soup", "price", "0.12345678901234567891"),
        insert("Line", "l2", "order", "o1", "dish", "Bread", "price", 2));
    page = visit(api.url() + "/#views?store=" + store + "&token=" + TOKEN);
    assertThat(ids(page)).hasText(new String[] {"o1", "o2", "o3"});
  }

  @AfterEach
  void closePage() {
    page.close();
    Assertions.assertThat(errors).isEmpty();
  }

  @Test
  void aViewShowsNumbersTotalsChildrenAndItsChangeSets() {
    assertThat(page.locator(".section"))
        .hasText(
            new String[] {
              "new@count 2@sum.total 2.12345678901234567891", "ready@count 1@sum.total 0"
            });
    assertThat(page.locator(".children tr"))
        .hasText(new String[] {"l2Bread2", "l1Soup0.12345678901234567891"});
    page.getByRole(AriaRole.CHECKBOX).check();
    ids(page).nth(1).focus();

    apply(update("Order", "o2", "rank", 0));
    assertThat(ids(page)).hasText(new String[] {"o2", "o1", "o3"});
    assertThat(page.locator(".rows > table > tbody > tr > td:first-child"))
        .hasText(new String[] {"1", "2", "3"});
    assertThat(ids(page).first()).isFocused();
    page.locator("#change-sets summary").getByText("1 move").click();
    assertThat(page.locator("#change-sets pre")).containsText("\"newIndexPath\": [0,0]");
    Screens.check(page, "console-views");
  }

  @Test
  void aLinkShowsTheSameWindowToSomeoneElseAndHoldsNoToken() {
    site.produce(
        IntStream.range(0, 20)
            .mapToObj(
                chunk ->
                    with(
                        ops(
                            IntStream.range(chunk * 5000, chunk * 5000 + 5000)
                                .mapToObj(
                                    n -> insert("Order", "n" + n, "customer", "Cy", "rank", n))
                                .toArray()),
                        "store",
                        store))
            .toList());
    await()
        .atMost(Duration.ofMinutes(2))
        .until(
            () ->
                api.fetch(map("entity", "Order", "store", store, "result", "count")).count("seq")
                    == 21);
    page.getByLabel("View", exact()).selectOption("mine");
    page.getByLabel("$customer").fill("Cy");
    page.keyboard().press("Enter");
    assertThat(page.locator("#view-status")).containsText("1 to 100 of 100,000 rows");
    press("Next ›");
    assertThat(ids(page).first()).hasText("n100");
    page.getByLabel("From row").fill("70001");
    page.keyboard().press("Enter");
    assertThat(ids(page).first()).hasText("n70000");
    assertThat(ids(page)).hasCount(100);
    Assertions.assertThat(page.url()).doesNotContain(TOKEN);

    try (Page other = visit(page.url())) {
      assertThat(other.locator("#problem")).containsText("unauthorized");
      Screens.check(other, "console-no-token");
      other.getByLabel("Token").fill(TOKEN);
      other.keyboard().press("Enter");
      assertThat(ids(other).first()).hasText("n70000");
    }

    page.getByLabel("Around id").fill("n500");
    page.keyboard().press("Enter");
    assertThat(page.locator("#view-status")).containsText("n500 is row 501");
    apply(update("Order", "n500", "rank", 200_000));
    assertThat(page.locator(".marked td").first()).hasText("100,000");
  }

  @Test
  void theEditorWritesOnlyWhatWasEditedAndNeverOverAnothersChange() {
    ids(page).first().click();
    Locator editor = page.locator("#editor");
    editor.getByLabel("rank").fill("9007199254740993");
    editor.getByLabel("status").selectOption("ready");
    press("Save");
    assertThat(ids(page)).hasText(new String[] {"o2", "o3", "o1"});
    assertThat(editor).containsText("Applied at seq 2");
    Assertions.assertThat(values("Order", "o1"))
        .isEqualTo(
            map("customer", "Ada", "status", "ready", "rank", 9007199254740993L, "note", null));
    Screens.check(page, "console-editor");

    page.reload();
    editor.getByLabel("rank").fill("soon");
    press("Save");
    assertThat(editor).containsText("invalid-value");
    apply(update("Order", "o1", "rank", 5));
    editor.getByLabel("rank").fill("6");
    press("Save");
    assertThat(editor).containsText("It has changed since");
    Assertions.assertThat(values("Order", "o1")).containsEntry("rank", 5L);

    editor.getByText("Its lines").click();
    assertThat(ids(page)).hasText(new String[] {"l1", "l2"});
    press("New object");
    editor.getByLabel("id", new Locator.GetByLabelOptions().setExact(true)).fill("l3");
    editor.getByLabel("dish").fill("Tea");
    editor.getByLabel("price").fill("1.50");
    editor.getByLabel("order").fill("o2");
    press("Insert");
    assertThat(editor).containsText("l3 at version 1");
    page.onceDialog(Dialog::accept);
    press("Delete");
    assertThat(editor).containsText("There is no Line l3 now.");
    editor.getByText("Its history").click();
    assertThat(page.locator("[data-label=Type]")).hasText(new String[] {"insert", "delete"});
  }

  @Test
  void aViewIsTriedAsAFetchThenDefinedChangedAndDropped() {
    page.emulateMedia(new Page.EmulateMediaOptions().setColorScheme(ColorScheme.DARK));
    open("Fetch");
    page.getByLabel("Group by").fill("customer");
    page.getByLabel("Properties").fill("@count");
    page.getByLabel("Sort").fill("-@count");
    page.getByLabel("Where").fill("customer != '😀' AND rnak < 100");
    page.keyboard().press("Enter");
    assertThat(page.locator("#fetch-fault mark")).hasText("rnak");
    page.keyboard().type("rank");
    page.keyboard().press("Enter");
    assertThat(page.locator(".rows tbody tr"))
        .hasText(new String[] {"1[\"Ada\"]Ada2", "2[\"Bo\"]Bo1"});
    page.getByLabel("Keep it live as").fill("regulars");
    Screens.check(page, "console-fetch");
    String yaml = page.locator("#view-yaml").textContent();
    press("Define view");
    assertThat(page.locator("#view-status")).containsText("2 rows");
    Assertions.assertThat(
            ModelLoader.load(
                    "m",
                    "name: m\n" + MODEL.replace("views:\n", "views:\n  " + yaml + "\n"),
                    Limits.DEFAULT)
                .views()
                .get("regulars")
                .fields())
        .isEqualTo(api.get("/v1/model").ok().object("views").map("regulars"));
    apply(insert("Order", "o4", "customer", "Cy"));
    assertThat(page.locator("#view-status")).containsText("3 rows");

    page.getByText("Change it").click();
    page.getByLabel("Limit").fill("1");
    page.onceDialog(Dialog::accept);
    press("Define view");
    assertThat(page.locator("#view-status")).containsText("1 row");
    page.onceDialog(Dialog::accept);
    press("Drop");
    assertThat(page.getByLabel("View", exact()).locator("option"))
        .hasText(new String[] {"board", "mine"});
  }

  @Test
  void aViewOfTheFileThatWasDroppedCanBeRestored() {
    api.call("DELETE", "/v1/views/mine", null);
    page.reload();
    assertThat(page.locator(".notice")).containsText("mine");
    Screens.check(page, "console-restore");
    press("Restore it");
    assertThat(page.getByLabel("$customer")).hasValue("Ada");
    assertThat(page.locator(".notice")).hasCount(0);
  }

  @Test
  void aRejectionIsRetriedAndMarkupStaysText() {
    open("Mutate");
    page.getByLabel("Mutation")
        .fill(
            JsonOutput.text(
                with(
                    update(
                        "Order", MARKUP, "note", MARKUP + " well-known/path-like_text".repeat(12)),
                    "meta",
                    MARKUP)));
    press("Send");
    assertThat(page.locator("#mutate-result")).containsText("\"not-found\"");
    Screens.check(page, "console-mutate");

    open("Rejections");
    press("Retry");
    assertThat(page.locator(".retry")).containsText("Rejected again");
    Screens.check(page, "console-rejections");
    apply(insert("Order", MARKUP, "customer", MARKUP));
    press("Retry");
    assertThat(page.locator(".retry")).containsText("Applied at seq 3");
    press("Refresh");
    assertThat(page.locator("tbody tr")).hasCount(1);
    assertThat(page.locator("tbody tr"))
        .containsText(Pattern.compile("Rejected 2 times.*Applied since"));

    open("History");
    assertThat(page.locator("[data-label=Change]").last()).containsText("note: null → \"" + MARKUP);
    Screens.check(page, "console-history");
    open("Views");
    ids(page).first().click();
    assertThat(page.locator("#editor").getByLabel("customer")).hasValue(MARKUP);
    assertThat(page.locator("img")).hasCount(0);
    open("Model");
    assertThat(page.locator("main")).containsText("lines.@sum.price");
    Screens.check(page, "console-model");
  }

  @Test
  void theOverviewShowsRatesStoresAndSourcesAndSaysWhatATokenCannotSee() {
    open("Overview");
    assertThat(page.locator(".notice.good")).containsText("no problems");
    assertThat(page.locator("[data-label=Partition]")).hasText(new String[] {"0", "1"});
    assertThat(page.locator("[data-label=State]")).hasText("no-topic");
    Locator row = page.locator("#stores tr").filter(new Locator.FilterOptions().setHasText(store));
    assertThat(row.locator(".rate")).hasText("0");
    IntStream.range(0, 5).forEach(n -> apply(update("Order", "o1", "rank", 10 + n)));
    assertThat(row.locator("[data-label=Seq]")).hasText("6");
    assertThat(page.locator("figcaption").nth(1))
        .containsText(Pattern.compile("peak (0\\.)?[1-9]"));
    assertThat(page.locator("figure polyline")).hasCount(3);
    Screens.check(page, "console-overview");

    api.applyIn("shop", insert("Order", "s1", "customer", "Di"));
    try (Page reader = visit(api.url() + "/#overview?token=" + READER)) {
      assertThat(reader.locator(".notice.bad")).containsText("forbidden");
      assertThat(reader.locator("[data-label=Store]")).hasText(new String[] {"shop"});
      reader.locator("header nav").getByText("Views").click();
      assertThat(ids(reader)).hasText(new String[] {"s1"});
    }
  }

  @Test
  void theOverviewOpensAndNamesTheProblemWhilePostgresIsDown() throws IOException {
    try (Site other = new Site(MODEL)) {
      PostgresProxy proxy = other.proxyPostgres();
      Api cut = other.start();
      proxy.close();
      await().until(() -> !cut.problems().isEmpty());
      try (Page overview = visit(cut.url() + "/#overview")) {
        assertThat(overview.locator(".notice.bad").first()).containsText("PostgreSQL");
        Screens.check(overview, "console-outage");
      }
    }
  }

  private Page visit(String url) {
    return Browsers.open(browser, url, errors);
  }

  private void apply(Object... operations) {
    api.applyIn(store, operations);
  }

  private Map<String, Object> values(String entity, String id) {
    return api.get("/v1/objects/" + entity + "/" + id + "?store=" + store).ok().map("values");
  }

  private static Locator ids(Page page) {
    return page.locator(".rows > table > tbody > tr > td > a");
  }

  private static Page.GetByLabelOptions exact() {
    return new Page.GetByLabelOptions().setExact(true);
  }

  private void press(String button) {
    page.getByRole(AriaRole.BUTTON, new Page.GetByRoleOptions().setName(button).setExact(true))
        .click();
  }

  /** Waits until the page shows, since the one before may have controls of the same names. */
  private void open(String name) {
    page.locator("header nav").getByText(name).click();
    assertThat(page.locator("main")).hasId(name.toLowerCase(Locale.ROOT));
  }
}
