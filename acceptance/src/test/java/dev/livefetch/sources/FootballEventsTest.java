package dev.livefetch.sources;

import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.DataSets;
import dev.livefetch.support.FreePorts;
import dev.livefetch.support.Program;
import dev.livefetch.support.Site;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/**
 * The goals as events of a shape of their own, among others, read by processes that come and go.
 */
class FootballEventsTest {
  private static final String MODEL =
      DataSets.FOOTBALL_MODEL
          + """
      sources:
        goals:
          topic: IN.matches
          format: json
          when: {/type: GoalScored}
          mutation:
            store: {$from: /league}
            ops:
              - op: upsert
                entity: Player
                id: {$from: /player/id}
                values: {name: {$from: /player/name}, team: {$from: /player/team}}
                add: {goals: 1}
      """;

  @Test
  void theyGiveTheTopTenThroughKillsAPauseAndHandOvers() throws IOException {
    List<DataSets.Goal> goals = DataSets.goals();
    try (SourceSite sources = new SourceSite(MODEL).create("matches", 4)) {
      Site site = sources.site;
      String[] flags = {"--partitions", "2", "--kafka-option", "session.timeout.ms=6000"};
      int[] ports = {FreePorts.next(), FreePorts.next()};
      Program first = site.spawn(ports[0], flags).awaitOutput("Ready");
      Program second = site.spawn(ports[1], flags).awaitOutput("Ready");
      await().atMost(Duration.ofSeconds(60)).until(() -> readers(site).equals(List.of(2, 2)));

      produce(sources, goals.subList(0, 15_000));
      first.kill();
      first = site.spawn(ports[0], flags).awaitOutput("Ready");
      produce(sources, goals.subList(15_000, 30_000));
      second.signal("STOP");
      await().atMost(Duration.ofSeconds(60)).until(() -> readers(site).equals(List.of(4)));
      produce(sources, goals.subList(30_000, 40_000));
      second.signal("CONT");
      produce(sources, goals.subList(40_000, goals.size()));
      first.signal("TERM");
      first.awaitExit();

      Api api = new Api(ports[1]);
      SourceSite.awaitRead(api, 0);
      List<Fields> top =
          api.get("/v1/views/top?store=men").ok().objects("sections").get(0).objects("objects");
      assertThat(top)
          .map(player -> player.map("values").get("name") + " " + player.map("values").get("goals"))
          .isEqualTo(DataSets.TOP_SCORERS);
      assertThat(site.number("SELECT sum(goals) FROM \"Player\"")).isEqualTo(46_934);
      assertThat(site.results(goals.size()))
          .filteredOn(result -> !result.flag("duplicate", false))
          .hasSameSizeAs(goals);
      assertThat(site.assertCurrent(api, "top")).isEqualTo(1);
    }
  }

  private static void produce(SourceSite sources, List<DataSets.Goal> goals) {
    sources.site.send(
        goals.stream()
            .flatMap(
                goal -> {
                  Map<String, Object> scored =
                      map(
                          "type",
                          "GoalScored",
                          "league",
                          "men",
                          "on",
                          goal.date(),
                          "player",
                          map("id", goal.player(), "name", goal.scorer(), "team", goal.team()));
                  return Stream.of(
                          with(scored, "type", "ShotTaken"),
                          scored,
                          map("type", "KickOff", "on", goal.date()))
                      .map(event -> sources.record("matches", goal.team(), event));
                })
            .toList());
  }

  /** How many partitions each member of the sources' group has. */
  private static List<Integer> readers(Site site) throws Exception {
    String group = site.name() + ".sources";
    boolean exists =
        site.admin().listGroups().all().get().stream()
            .anyMatch(listed -> listed.groupId().equals(group));
    return !exists
        ? List.of()
        : site
            .admin()
            .describeConsumerGroups(List.of(group))
            .all()
            .get()
            .get(group)
            .members()
            .stream()
            .map(member -> member.assignment().topicPartitions().size())
            .toList();
  }
}
