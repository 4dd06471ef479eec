package dev.livefetch.erasure;

import static dev.livefetch.support.Json.erase;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.support.Api;
import dev.livefetch.support.Site;
import java.time.Duration;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** What {@code erasure.within} does to the topics' settings. */
class RetentionTest {
  private static final String MODEL =
      """
      entities:
        Person: {attributes: {name: string}}
      views:
        people: {entity: Person}
      """;
  private static final long HOUR = Duration.ofHours(1).toMillis();
  private static final long WEEK = Duration.ofDays(7).toMillis();

  private final Site site = new Site(MODEL);

  @AfterEach
  void close() {
    site.close();
  }

  @Test
  void theSettingsFollowTheBoundDownAndUpAndGoWithIt() {
    Api api = serveWithin("1h");
    api.call("PUT", "/v1/views/late", map("entity", "Person")).ok();
    awaitLives(HOUR / 2, HOUR, "mutations", "results", "rejected", "views.people", "views.late");
    assertThat(millis("objects.Person", "max.compaction.lag.ms")).isLessThan(HOUR / 2);
    assertThat(site.setting("objects.Person", "cleanup.policy")).isEqualTo("compact");
    assertThat(site.setting("mutations", "message.timestamp.type"))
        .as("a producer's clock decides nothing")
        .isEqualTo("LogAppendTime");
    site.stop();

    serveWithin("5h");
    awaitLives(4 * HOUR, 5 * HOUR, "mutations", "views.late");
    site.stop();

    site.setModel(MODEL + "requests: {all: {entity: Person}}");
    site.serve();
    await().untilAsserted(() -> assertThat(millis("results", "retention.ms")).isEqualTo(WEEK));
    assertThat(millis("objects.Person", "max.compaction.lag.ms")).isEqualTo(Long.MAX_VALUE);
  }

  @Test
  void anOperatorsShorterSettingsStay() {
    site.serve();
    site.stop();
    site.configure("results", "retention.ms", "60000");
    site.configure("rejected", "retention.ms", "-1");

    serveWithin("1h");

    awaitLives(HOUR / 2, HOUR, "rejected");
    assertThat(millis("results", "retention.ms")).isEqualTo(60_000);
  }

  @Test
  void theTopicOfAnEntityThatIsNoLongerPublishedNeedsConsentToRunEmpty() {
    site.serve().apply(insert("Person", "ada", "name", "Ada"));
    site.stop();
    site.setModel(
        "erasure: {within: 1h}\nentities: {Person: {publish: false, attributes: {name: string}}}");

    assertThat(site.refusal())
        .contains(site.name() + ".objects.Person", "cleanup.policy=compact", "--allow-drop");

    site.serve("--allow-drop");
    awaitLives(HOUR / 2, HOUR, "objects.Person", "views.people");
    assertThat(site.setting("objects.Person", "cleanup.policy")).contains("delete");
  }

  @Test
  void nothingIsErasedWhileKafkaWouldForgetThatItWas() {
    site.serve().apply(insert("Person", "ada", "name", "Ada"));
    site.stop();
    site.configure("erasures", "cleanup.policy", "delete");

    Api api = site.serve();

    assertThat(api.send(erase("Person", "ada")).body())
        .contains("rejected", site.name() + ".erasures", "cleanup.policy=compact");
    api.apply(update("Person", "ada", "name", "Still here"));
    site.stop();
    site.setModel("erasure: {within: 1h}\n" + MODEL);
    assertThat(site.refusal()).contains(site.name() + ".erasures", "cleanup.policy=compact");
  }

  private Api serveWithin(String within) {
    site.setModel("erasure: {within: " + within + "}\n" + MODEL);
    return site.serve();
  }

  /** A record can wait for its segment to close, then to expire, and then for its file to go. */
  private void awaitLives(long least, long most, String... topics) {
    for (String topic : topics) {
      await()
          .untilAsserted(
              () ->
                  assertThat(
                          Stream.of("segment.ms", "retention.ms", "file.delete.delay.ms")
                              .mapToLong(setting -> millis(topic, setting))
                              .sum())
                      .as(topic)
                      .isBetween(least, most));
    }
  }

  private long millis(String topic, String setting) {
    return Long.parseLong(site.setting(topic, setting));
  }
}
