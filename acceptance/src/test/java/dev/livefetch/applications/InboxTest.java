package dev.livefetch.applications;

import static com.microsoft.playwright.assertions.PlaywrightAssertions.assertThat;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.update;

import com.microsoft.playwright.Locator;
import com.microsoft.playwright.Page;
import dev.livefetch.internal.examples.InboxTraffic;
import dev.livefetch.support.Program;
import dev.livefetch.support.Screens;
import java.io.IOException;
import java.time.Duration;
import java.time.Instant;
import org.assertj.core.api.Assertions;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfEnvironmentVariable;

@EnabledIfEnvironmentVariable(named = "LIVEFETCH_TEST_BROWSER", matches = ".+")
class InboxTest {
  private static final String MARKUP = "<img src=x onerror=alert(1)> crème brûlée";

  /** The id and the place on the screen of the first message in sight. */
  private static final String IN_SIGHT =
      """
      () => {
        const frame = document.querySelector("#days");
        const first = [...frame.querySelectorAll(".message")].find((node) => node.offsetTop >= frame.scrollTop);
        return `${first.dataset.id} ${Math.round(first.offsetTop - frame.scrollTop)}`;
      }""";

  private static RunningDemo demo;

  @BeforeAll
  static void start() {
    demo = new RunningDemo(Program::start, "inbox", "--no-traffic");
  }

  @AfterAll
  static void stop() throws IOException {
    demo.close();
  }

  @Test
  void aMessageLiftsItsConversationAndIsUnreadUntilItIsSeen() {
    try (Page ada = demo.signIn("Ada");
        Page bo = demo.signIn("Bo")) {
      assertThat(ada.locator("[data-age=Earlier] .title"))
          .containsText(new String[] {"Office move"});
      conversation(ada, "Office move").click();
      assertThat(ada.locator(".message")).hasCount(80);
      assertThat(conversation(ada, "Office move").locator(".unread")).isEmpty();
      conversation(ada, "Spring launch").click();

      conversation(bo, "Office move").click();
      write(bo, "Boxes come at nine");
      write(bo, MARKUP);
      Locator first = ada.locator("[data-age=Today] li").first();
      assertThat(first.locator(".preview")).hasText("Bo: " + MARKUP);
      assertThat(first.locator(".unread")).hasText("2");
      assertThat(conversation(bo, "Office move").locator(".unread")).isEmpty();
      Screens.check(ada, "inbox");

      first.click();
      assertThat(ada.locator(".message .text").last()).hasText(MARKUP);
      assertThat(first.locator(".unread")).isEmpty();
      assertThat(ada.locator("img")).hasCount(0);
    }
  }

  @Test
  void scrollingBackStaysLiveAndHoldsItsPlace() {
    try (Page ada = demo.signIn("Ada")) {
      conversation(ada, "General").click();
      assertThat(ada.locator(".message")).hasCount(100);
      for (int turn = 0; turn < 6; turn++) {
        String oldest = ada.locator(".message").first().getAttribute("data-id");
        ada.evaluate("document.querySelector('#days').scrollTop = 0");
        assertThat(ada.locator(".message").first()).not().hasAttribute("data-id", oldest);
        assertThat(ada.locator("[data-id='" + oldest + "']")).isInViewport();
      }
      assertThat(ada.locator(".message")).hasCount(101);
      String place = (String) ada.evaluate(IN_SIGHT);
      String id = place.split(" ")[0];

      demo.play(new InboxTraffic(), 12);
      demo.admin()
          .apply(
              insert(
                  "Message", "newest", "conversation", "general", "author", "u4", "text", "Newest"),
              update("Message", id, "text", "Edited"));
      assertThat(ada.locator("[data-id='" + id + "'] .text")).hasText("Edited");
      Assertions.assertThat(ada.evaluate(IN_SIGHT)).isEqualTo(place);
      assertThat(conversation(ada, "General").locator(".unread")).not().isEmpty();

      ada.locator("#latest").click();
      assertThat(ada.locator("[data-id=newest]")).isInViewport();
      assertThat(conversation(ada, "General").locator(".unread")).isEmpty();
    }
  }

  @Test
  void aDraftStaysWithItsConversationAndTheAddressKeepsTheOpenOne() {
    try (Page ada = demo.signIn("Ada")) {
      conversation(ada, "Hiring").click();
      ada.locator("#compose input").fill("Between us");
      conversation(ada, "General").click();
      assertThat(ada.locator("#compose input")).hasValue("");
      ada.goBack();
      assertThat(ada.locator("#compose input")).hasValue("Between us");
      ada.reload();
      assertThat(ada.locator("#thread .count")).hasText("60 messages");
    }
  }

  @Test
  void aSnoozeEndsByItselfAndIsOneUsersAlone() {
    try (Page ada = demo.signIn("Ada");
        Page bo = demo.signIn("Bo")) {
      conversation(ada, "Lunch").click();
      ada.getByLabel("Snooze").selectOption("10");
      assertThat(ada.locator("#snoozed .title")).hasText(new String[] {"Lunch"});
      assertThat(conversation(bo, "Lunch")).isVisible();
      assertThat(bo.locator("#snoozed li")).hasCount(0);
      Screens.check(ada, "inbox-snoozed");
      assertThat(ada.locator("[data-age] .title").getByText("Lunch")).isVisible();
      assertThat(ada.locator("#snoozed li")).hasCount(0);
    }
  }

  @Test
  void searchFindsOnlyOnesOwnConversationsAndJumpsToTheMessage() {
    demo.admin()
        .apply(
            insert(
                "Message",
                "old",
                "conversation",
                "launch",
                "author",
                "u4",
                "text",
                "The Zéppelin is booked",
                "sentAt",
                Instant.now().minus(Duration.ofDays(6))),
            insert(
                "Message",
                "hidden",
                "conversation",
                "design",
                "author",
                "u6",
                "text",
                "A zeppelin for Ada"));
    try (Page ada = demo.signIn("Ada")) {
      ada.getByLabel("Search messages").fill("zeppelin");
      assertThat(ada.locator("#hits .preview"))
          .hasText(new String[] {"Dev: The Zéppelin is booked"});
      ada.locator("#hits li").click();
      assertThat(ada.locator(".found")).hasAttribute("data-id", "old");
      assertThat(ada.locator(".found")).isInViewport();
      Screens.check(ada, "inbox-search");
    }
    Assertions.assertThat(demo.user("u1").get("/v1/views/thread?var.conversation=design").outcome())
        .isEqualTo("403 forbidden");
  }

  @Test
  void forgettingAUserTakesTheirMessagesFromEveryScreenAndTheLog() {
    try (Page cleo = demo.signIn("Cleo");
        Page bo = demo.signIn("Bo")) {
      conversation(cleo, "Book club").click();
      write(cleo, "My door code is 4711");
      conversation(bo, "Book club").click();
      assertThat(bo.locator(".message .text").last()).hasText("My door code is 4711");
      String id = bo.locator(".message").last().getAttribute("data-id");

      cleo.getByText("Forget me").click();
      Screens.check(cleo, "inbox-forget");
      cleo.getByText("Erase it all").click();
      assertThat(cleo.getByText("You are forgotten")).isVisible();
      assertThat(cleo.locator("#inbox li")).hasCount(0);
      assertThat(bo.locator("body")).not().containsText("Cleo:");
      assertThat(bo.locator(".message .author").getByText("Cleo")).hasCount(0);
      assertThat(bo.locator(".message").first()).isAttached();
      Assertions.assertThat(demo.admin().get("/v1/objects/Message/" + id + "/history").body())
          .contains("\"erased\":true")
          .doesNotContain("4711\"");
    }
  }

  private static Locator conversation(Page page, String title) {
    return page.locator("#inbox li")
        .filter(
            new Locator.FilterOptions()
                .setHas(page.getByText(title, new Page.GetByTextOptions().setExact(true))));
  }

  private static void write(Page page, String text) {
    page.locator("#compose input").fill(text);
    page.keyboard().press("Enter");
    assertThat(page.locator(".message .text").last()).hasText(text);
  }
}
