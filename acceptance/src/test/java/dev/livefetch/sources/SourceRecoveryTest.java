package dev.livefetch.sources;

import static dev.livefetch.sources.SourcesTest.GOAL;
import static dev.livefetch.support.Json.erase;
import static dev.livefetch.support.Json.map;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.support.Api;
import dev.livefetch.support.Program;
import dev.livefetch.support.Servers;
import dev.livefetch.support.Site;
import dev.livefetch.support.Tables;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.jdbi.v3.core.Handle;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SourceRecoveryTest {
  private final Handle postgres = Servers.sql();
  private final String database = Servers.newName().replace("-", "_");
  private final SourceSite sources = createSite();
  private final Site site = sources.site;

  @AfterEach
  void close() {
    sources.close();
    postgres.close();
  }

  @Test
  void retentionPastTheStoredOffsetStopsThatSourceAlone() {
    sources.produce("events", "read", GOAL);
    SourceSite.awaitRead(site.start(), 0);
    site.stop();
    Stream.of("lost", "skipped", "kept").forEach(id -> sources.produce("events", id, GOAL));
    sources.dropBefore(sources.topic("events"), 2);
    sources.row("players", "elsewhere");

    Api api = site.launch();
    awaitStopped(
        api,
        "offsets 1 to 1 in partition 0 of " + sources.topic("events") + " were deleted unread");
    await().untilAsserted(() -> assertThat(players(api)).containsExactly("elsewhere 0", "read 1"));
    assertThat(api.metric("livefetch_sources_stopped")).isEqualTo(1);
    assertThat(Program.run(site.flags("recover", "--source-offsets", "goals:0=1")).err())
        .contains("has the offsets 2 to 4");
    assertThat(recover("--source-offsets", "goals:0=3"))
        .contains("Source \"goals\"", "go on from offset 3");

    SourceSite.awaitRead(api.awaitReady(), 0);
    assertThat(players(api)).containsExactly("elsewhere 0", "kept 1", "read 1");
  }

  @Test
  void aRecreatedTopicStopsTheSourceEvenWithTheOldOffsetInRange() {
    Api api = site.start();
    sources.produce("events", "p", GOAL);
    SourceSite.awaitRead(api, 0);

    sources.delete("events");
    sources.create("events", 1);
    site.send(Collections.nCopies(3, sources.record("events", "p", GOAL)));

    awaitStopped(api, sources.topic("events") + " was recreated");
    assertThat(players(api)).containsExactly("p 1");
    assertThat(recover()).contains("read it from its start");
    SourceSite.awaitRead(api.awaitReady(), 0);
    assertThat(players(api)).containsExactly("p 4");
  }

  @Test
  void aMirrorWithTheSameOffsetsIsNotAppliedAgain() {
    sources.produce("events", "p", GOAL);
    SourceSite.awaitRead(site.start(), 0);
    site.stop();
    sources.delete("events");
    sources.create("events", 1);
    site.send(Collections.nCopies(3, sources.record("events", "p", GOAL)));

    assertThat(recover("--keep-offsets")).contains("go on from offset 1");

    Api api = site.start();
    SourceSite.awaitRead(api, 0);
    assertThat(players(api)).containsExactly("p 3");
  }

  /**
   * With the beginning of the mutations topic gone, the later record is there and the earlier is
   * not.
   */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void afterARestoreEachRecordHasTakenEffectOnceAndInOrder(boolean losesMutations) {
    backUp();
    Api before = site.start();
    sources.row("players", "p", "name", "first");
    sources.produce("events", "p", GOAL);
    SourceSite.awaitRead(before, 0);
    long middle = site.records("mutations").size();
    sources.row("players", "p", "name", "second");
    sources.produce("events", "p", GOAL);
    SourceSite.awaitRead(before, 0);
    site.stop();
    sources.dropBefore(site.name() + ".mutations", losesMutations ? middle : 0);

    Api api = restore();

    assertThat(recover().contains("read its topic again")).isEqualTo(losesMutations);
    SourceSite.awaitRead(api.awaitReady(), 0);
    assertThat(api.get("/v1/objects/Player/p").ok().map("values"))
        .containsEntry("name", "second")
        .containsEntry("goals", 3L);
    site.assertCurrent(api, "top");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRecoveryBringsNoErasedValueBackThroughASource(boolean losesMutations) {
    backUp();
    Api before = site.start();
    sources.row("players", "ada", "name", "secret Ada");
    sources.row("players", "ada", "name", "secret, and waiting", "team", "late");
    SourceSite.awaitRead(before, 1);
    before.apply(erase("Player", "ada"));
    SourceSite.awaitRead(before, 0);
    site.stop();
    sources.dropBefore(site.name() + ".mutations", losesMutations ? -1 : 0);
    sources.row("players", "bob");

    Api api = restore();

    assertThat(recover().contains("not read those again")).isEqualTo(losesMutations);
    SourceSite.awaitRead(api.awaitReady(), 0);
    await()
        .ignoreExceptions()
        .untilAsserted(() -> assertThat(players(api)).containsExactly("bob 0", "p 1"));
    try (Handle sql = site.connect()) {
      await()
          .atMost(Duration.ofSeconds(60))
          .untilAsserted(
              () -> assertThat(Tables.holding(Tables.textOf(sql), List.of("secret"))).isEmpty());
    }
  }

  private SourceSite createSite() {
    postgres.execute("CREATE DATABASE " + database);
    return new SourceSite(SourcesTest.MODEL, Servers.jdbcUrl(database))
        .create("events", 1)
        .create("players", 1);
  }

  /** Of a database in which the player p has one goal. */
  private void backUp() {
    sources.produce("events", "p", GOAL);
    SourceSite.awaitRead(site.start(), 0);
    site.stop();
    postgres.execute("CREATE DATABASE " + database + "_backup TEMPLATE " + database);
  }

  /** Starts a process before the recovery, which must not read its sources from the old offsets. */
  private Api restore() {
    site.setJdbcUrl(Servers.jdbcUrl(database + "_backup"));
    Api api = site.launch();
    await()
        .atMost(Duration.ofSeconds(60))
        .untilAsserted(() -> assertThat(api.problems()).contains("the sources are not being read"));
    return api;
  }

  private String recover(String... flags) {
    Program.Run run = Program.run(site.flags("recover", flags));
    assertThat(run.out()).as(run.err()).contains("Recovered");
    return run.out();
  }

  private static void awaitStopped(Api api, String cause) {
    await()
        .atMost(Duration.ofSeconds(60))
        .untilAsserted(
            () ->
                assertThat(api.problems())
                    .contains("the source \"goals\" is stopped", cause, "livefetch recover"));
    assertThat(Program.run("status", "--url", api.url()).out())
        .containsPattern("goals +\\S+ +stopped");
  }

  private static List<String> players(Api api) {
    return api.objects(map("entity", "Player")).stream()
        .map(player -> player.string("id") + " " + player.map("values").get("goals"))
        .toList();
  }
}
