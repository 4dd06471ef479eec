package dev.livefetch.applications;

import static com.microsoft.playwright.assertions.PlaywrightAssertions.assertThat;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.update;

import com.microsoft.playwright.Locator;
import com.microsoft.playwright.Page;
import com.microsoft.playwright.options.BoundingBox;
import dev.livefetch.internal.examples.KitchenTraffic;
import dev.livefetch.support.Program;
import dev.livefetch.support.Screens;
import java.io.IOException;
import java.time.Instant;
import java.util.Map;
import org.assertj.core.api.Assertions;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

@EnabledIfEnvironmentVariable(named = "LIVEFETCH_TEST_BROWSER", matches = ".+")
class KitchenTest {
  private static RunningDemo demo;

  private Page cook;
  private Page waiter;

  @BeforeAll
  static void start() {
    demo = new RunningDemo(Program::start, "kitchen", "--no-traffic");
    demo.play(new KitchenTraffic(), 8);
    try (Page page = demo.signIn("Ada")) {
      assertThat(page.locator("#to-cook li").first()).isVisible();
      Screens.check(page, "kitchen");
    }
  }

  @AfterAll
  static void stop() throws IOException {
    demo.close();
  }

  @BeforeEach
  void clearTheBoard() {
    demo.admin().apply(op("deleteWhere", "Ticket", "where", "TRUEPREDICATE"));
    cook = demo.signIn("Bo");
    waiter = demo.signIn("Cleo");
  }

  @AfterEach
  void signOut() {
    cook.close();
    waiter.close();
  }

  @Test
  void aTicketGoesFromTheWaiterThroughTheColumns() {
    waiter.getByLabel("Table").fill("7");
    waiter.getByLabel("Tomato soup").fill("2");
    waiter.getByLabel("Fries").fill("1");
    waiter.getByText("Send to the kitchen").dblclick();
    assertThat(waiter.locator("#notice")).isEmpty();
    assertThat(column(cook, "new").locator(".line"))
        .hasText(new String[] {"1× Fries", "2× Tomato soup"});
    assertThat(column(cook, "new").locator("h2")).hasText("New 1 €17.20");
    assertThat(cook.locator("#to-cook .line")).hasText(new String[] {"2× Tomato soup", "1× Fries"});

    demo.admin().apply(update("Dish", "fries", "price", "5.00"));
    cook.getByText("Start").click();
    assertThat(column(waiter, "cooking").locator("h2")).hasText("Cooking 1 €18.00");
    assertThat(column(waiter, "new").locator("h2")).hasText("New 0 €0.00");
    String id = cook.locator(".ticket").getAttribute("data-id");
    Assertions.assertThat(demo.user("u3").send(update("Ticket", id, "status", "ready")).outcome())
        .isEqualTo("403 forbidden");

    cook.getByText("Done").click();
    waiter.getByText("Serve").click();
    assertThat(cook.locator(".ticket")).hasCount(0);
    assertThat(cook.locator("#to-cook li")).hasCount(0);
  }

  @Test
  void draggingPutsATicketBetweenTwoOthersOnEveryScreen() {
    demo.admin().apply(ticket(1, "new", 30), ticket(2, "cooking", 20), ticket(3, "cooking", 10));
    lift(1);
    dropAbove(3);
    assertThat(column(waiter, "cooking").locator("h3"))
        .hasText(new String[] {"Table 2", "Table 1", "Table 3"});
    assertThat(column(cook, "cooking").locator("h3")).hasCount(3);

    lift(2);
    cook.locator(".column[data-status=ready] h2").hover();
    cook.keyboard().press("Escape");
    cook.mouse().up();
    lift(3);
    dropAbove(2);
    assertThat(column(waiter, "cooking").locator("h3"))
        .hasText(new String[] {"Table 3", "Table 2", "Table 1"});
  }

  @Test
  void aTicketThatChangedDuringTheDragStaysWhereTheOtherPutIt() {
    demo.admin().apply(ticket(1, "new", 30), ticket(2, "cooking", 20));
    lift(1);
    demo.user("u1").apply(update("Ticket", "t1", "status", "ready"));
    assertThat(column(cook, "ready").locator("h3")).hasText("Table 1");
    dropAbove(2);
    assertThat(cook.locator("#notice")).containsText("Someone else");
    assertThat(column(waiter, "ready").locator("h3")).hasText("Table 1");
  }

  @Test
  void aTicketTurnsLateWithNoMutation() {
    assertThat(cook.locator(".connection")).hasText("live");
    long seq =
        demo.admin()
            .apply(ticket(1, "new", 174), ticket(2, "new", 0), ticket(3, "ready", 400))
            .count("seq");
    assertThat(cook.locator(".ticket")).hasCount(3);
    assertThat(cook.locator(".late h3")).hasText(new String[] {"Table 1"});
    Assertions.assertThat(
            demo.admin().fetch(map("entity", "Ticket", "result", "count")).count("seq"))
        .isEqualTo(seq);
    Assertions.assertThat(
            demo.admin()
                .fetch(map("entity", "Ticket", "where", "late", "result", "count", "asOf", seq))
                .count("count"))
        .isZero();
  }

  private static Map<String, Object> ticket(int table, String status, int ageSeconds) {
    Instant at = Instant.now().minusSeconds(ageSeconds);
    return insert(
        "Ticket", "t" + table, "table", table, "status", status, "placedAt", at, "queuedAt", at);
  }

  private static Locator column(Page page, String status) {
    return page.locator(".column[data-status=" + status + "]");
  }

  private void lift(int table) {
    Locator header = cook.locator("#board [data-id=t" + table + "] header");
    header.hover();
    cook.mouse().down();
    BoundingBox box = header.boundingBox();
    cook.mouse().move(box.x + 20, box.y + 40);
    assertThat(cook.locator(".ghost")).isVisible();
  }

  private void dropAbove(int table) {
    Locator header = cook.locator("#board [data-id=t" + table + "] header");
    header.hover();
    assertThat(cook.locator(".drop-here h3")).hasText("Table " + table);
    cook.mouse().up();
  }
}
