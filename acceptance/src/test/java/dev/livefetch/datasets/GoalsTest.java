package dev.livefetch.datasets;

import static dev.livefetch.support.Json.map;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.DataSets;
import dev.livefetch.support.DataSets.Goal;
import dev.livefetch.support.Follower;
import dev.livefetch.support.Program;
import dev.livefetch.support.Site;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;

/** The football data as it comes, one object for each goal. Nothing in the model counts. */
class GoalsTest {
  private static final String MODEL =
      """
      entities:
        Goal:
          attributes:
            date: date
            homeTeam: string
            awayTeam: string
            team: string
            scorer: {type: string, optional: true}
            minute: {type: string, optional: true}
            ownGoal: {type: boolean, optional: true}
            penalty: {type: boolean, optional: true}
          derived:
            year: year(date)
            counts: scorer != nil AND NOT ownGoal
      views:
        top: {entity: Goal, where: counts, groupBy: [scorer, team], properties: ["@count"], sort: ["-@count"], limit: 10, totals: ["@count"]}
        by-year: {entity: Goal, where: counts AND year == $year, groupBy: [scorer, team], properties: ["@count"], sort: ["-@count"], limit: 3}
      """;

  @Test
  void groupedViewsGiveTheTopScorersOfAllTimeAndOfEachYear() throws IOException {
    List<Goal> goals = DataSets.goals();
    try (Site site = new Site(MODEL)) {
      Api api = site.start();
      Program.Run imported =
          Program.run(
              "import",
              "--url",
              api.url(),
              "--entity",
              "Goal",
              "--nil",
              "NA",
              DataSets.file("football/goalscorers.csv").toString());
      assertThat(imported.status()).as(imported.err()).isZero();

      Follower top = site.followers("top", false).get("default");
      assertThat(scorers(top)).isEqualTo(DataSets.TOP_SCORERS);
      assertThat(top.totals()).isEqualTo(map("@count", 46_934L));
      assertThat(top.objects().get(0).get("id")).isEqualTo("[\"Cristiano Ronaldo\",\"Portugal\"]");

      Map<String, List<String>> years = new TreeMap<>();
      site.followers("by-year", false)
          .forEach(
              (key, follower) ->
                  years.put(key.replaceAll(".*(\\d{4})-01-01.*", "$1"), scorers(follower)));
      assertThat(years)
          .hasSizeGreaterThan(90)
          .isEqualTo(
              goals.stream()
                  .collect(
                      Collectors.groupingBy(
                          goal -> goal.date().substring(0, 4),
                          Collectors.collectingAndThen(Collectors.toList(), GoalsTest::topThree))));
    }
  }

  private static List<String> scorers(Follower list) {
    return list.objects().stream()
        .map(row -> Fields.of(row).map("values"))
        .map(values -> values.get("scorer") + " " + values.get("@count"))
        .toList();
  }

  private static List<String> topThree(List<Goal> goals) {
    return goals.stream()
        .collect(
            Collectors.groupingBy(
                goal -> goal.scorer() + "\t" + goal.team(), Collectors.counting()))
        .entrySet()
        .stream()
        .sorted(
            Map.Entry.<String, Long>comparingByValue().reversed().thenComparing(Map.Entry::getKey))
        .limit(3)
        .map(player -> player.getKey().split("\t")[0] + " " + player.getValue())
        .toList();
  }
}
