package dev.livefetch.datasets;

import static dev.livefetch.support.Json.map;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.DataSets;
import dev.livefetch.support.DataSets.Goal;
import dev.livefetch.support.Follower;
import dev.livefetch.support.Json;
import dev.livefetch.support.Site;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class FootballTest {
  private List<Goal> goals;
  private Site site;
  private Api api;

  @BeforeAll
  void produceEveryGoalWithKcat() throws Exception {
    goals = DataSets.goals();
    Site.assumeKcat();
    site = new Site(DataSets.FOOTBALL_MODEL);
    api = site.start();
    site.produceWithKcat(DataSets.upserts(goals).stream().map(JsonOutput::text));
    assertThat(site.results(46_934)).hasSize(46_934).map(Json::outcome).containsOnly("applied");
  }

  @AfterAll
  void close() {
    Optional.ofNullable(site).ifPresent(Site::close);
  }

  @Test
  void theTopTenComeFromTheViewTopicAlone() {
    assertThat(site.followers("top", false).get("default").objects())
        .map(object -> Fields.of(object).map("values"))
        .map(values -> values.get("name") + " " + values.get("goals"))
        .isEqualTo(DataSets.TOP_SCORERS);
  }

  @Test
  void theListByTeamEqualsAFreshFetch() {
    Follower byTeam = site.followers("by-team", true).get("default");
    assertThat(byTeam.sections())
        .hasSize(220)
        .isEqualTo(
            api.expected(
                map("entity", "Player", "sectionBy", "team", "sort", List.of("-goals", "name"))));
    assertThat(byTeam.objects()).hasSize(14_900);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 500, 20_000, 46_933})
  void aFetchAsOfASeqEqualsTheLeaderboardOfThatPrefix(int seq) {
    List<String> expected =
        goals.subList(0, seq).stream()
            .collect(Collectors.groupingBy(Goal::player, Collectors.counting()))
            .entrySet()
            .stream()
            .sorted(
                Map.Entry.<String, Long>comparingByValue()
                    .reversed()
                    .thenComparing(Map.Entry::getKey))
            .limit(50)
            .map(entry -> entry.getKey() + " " + entry.getValue())
            .toList();
    assertThat(
            api.objects(
                map("entity", "Player", "sort", List.of("-goals"), "limit", 50, "asOf", seq)))
        .map(player -> player.get("id") + " " + player.map("values").get("goals"))
        .isEqualTo(expected);
  }
}
