package dev.livefetch.delivery;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.ops;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.Follower;
import dev.livefetch.support.FreePorts;
import dev.livefetch.support.Json;
import dev.livefetch.support.PostgresProxy;
import dev.livefetch.support.Program;
import dev.livefetch.support.Site;
import dev.livefetch.support.TopicReader;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneOffset;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The real clock, and a process with a 256 MB heap that is killed while time changes its views. */
@Tag("slow")
class ClockCrashTest {
  private static final Duration LONG = Duration.ofMinutes(4);

  private final Api api = new Api(FreePorts.next());

  @Test
  void rowsThatFallDueWhileTheProcessDiesChangeOnce() throws InterruptedException {
    int orders = 3000;
    try (Site site =
        new Site(
            """
            entities:
              Order:
                attributes: {at: {type: timestamp, default: now}, wait: decimal}
                derived: {late: at + seconds(wait) < now()}
            views:
              board: {entity: Order, sectionBy: late, properties: [late], totals: ["@count"]}
            """)) {
      PostgresProxy proxy = site.proxyPostgres();
      Program service = site.spawn(api.port()).awaitOutput("Ready");
      // Keeps the outbox from being pruned, as if each death came straight after Kafka's commit.
      site.sql("CREATE RULE keep AS ON DELETE TO _outbox DO INSTEAD NOTHING");
      api.apply(
          IntStream.range(0, orders)
              .mapToObj(n -> insert("Order", n, "wait", 2 + n / 100.0))
              .toArray());

      awaitVersionAfter(site, 2);
      proxy.arm(PostgresProxy.Mishap.ANSWER_WITHHELD);
      proxy.awaitMishap();
      for (int deaths = 0; deaths < 2; deaths++) {
        service.kill();
        long version = version(site);
        service = site.spawn(api.port());
        awaitVersionAfter(site, version + 1);
      }
      await().atMost(LONG).until(() -> site.number("SELECT count(*) FROM _clocks") == 0);
      api.awaitReady();
      assertThat(site.assertCurrent(api, "board")).isOne();

      List<Fields> byTime =
          site.records("views.board").stream()
              .map(record -> Json.parse(record.value()))
              .filter(set -> set.count("version") > 1)
              .toList();
      assertThat(byTime)
          .allMatch(set -> !set.has("mutation") && set.count("seq") == 1)
          .map(set -> Instant.parse(set.string("time")))
          .isSorted();
      assertThat(
              byTime.stream()
                  .flatMap(set -> set.objects("changes").stream())
                  .map(change -> change.string("id")))
          .hasSize(orders)
          .doesNotHaveDuplicates();
      assertThat(site.records("views.board"))
          .map(record -> TopicReader.header(record, "ce_id"))
          .doesNotHaveDuplicates();
    }
  }

  @Test
  void aMidnightMovesThreeHundredThousandRowsThoughTheProcessDiesHalfway() {
    int messages = 300_000;
    try (Site site =
        new Site(
            "entities: {Message: {publish: false, attributes: {at: {type: timestamp, default: now}}}}")) {
      site.start();
      site.produce(
          IntStream.range(0, messages / 5000)
              .mapToObj(
                  chunk ->
                      ops(
                          IntStream.range(0, 5000)
                              .mapToObj(n -> insert("Message", chunk * 5000 + n))
                              .toArray()))
              .toList());
      site.results(messages / 5000);
      site.stop();
      site.setModel(withMidnightAt(Instant.now().plusSeconds(40)));
      Program service = site.spawn(api.port());

      await()
          .atMost(LONG)
          .pollInterval(Duration.ofMillis(20))
          .until(() -> site.number("SELECT count(*) FROM _clocks WHERE last_id > '15'") > 0);
      service.kill();
      assertThat(site.number("SELECT count(*) FROM _clocks WHERE earlier IS NOT NULL"))
          .as("killed halfway")
          .isOne();
      site.produce(List.of(insert("Message", "new")));
      service = site.spawn(api.port());
      assertThat(site.results(messages / 5000 + 1)).map(Json::outcome).containsOnly("applied");

      Follower inbox = site.followers("inbox", true).get("default");
      assertThat(inbox.sections())
          .map(
              section ->
                  section.name()
                      + " "
                      + section.objects().size()
                      + " "
                      + JsonOutput.text(section.totals()))
          .containsExactly("earlier 300000 {\"@count\":300000}", "today 1 {\"@count\":1}");
      assertThat(inbox.epoch()).isOne();
      assertThat(service.isAlive()).as(service::output).isTrue();
    }
  }

  /** A zone can be any offset, so there is always one whose midnight is near. */
  private static String withMidnightAt(Instant midnight) {
    int offset = (int) Math.floorMod(43_200 - midnight.getEpochSecond(), 86_400L) - 43_200;
    return """
        entities:
          Message:
            publish: false
            attributes: {at: {type: timestamp, default: now}}
            derived:
              when: TERNARY(day(at, '%1$s') == day(now(), '%1$s'), 'today', 'earlier')
        views:
          inbox: {entity: Message, sectionBy: when, properties: [when], totals: ["@count"]}
        """
        .formatted(ZoneOffset.ofTotalSeconds(offset));
  }

  private static long version(Site site) {
    return site.number("SELECT coalesce(max(version), 0) FROM _instances");
  }

  private static void awaitVersionAfter(Site site, long version) {
    await()
        .atMost(LONG)
        .until(() -> version(site) > version || site.number("SELECT count(*) FROM _clocks") == 0);
  }
}
