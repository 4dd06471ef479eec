package dev.livefetch.internal.live;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.update;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.data.Window;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Engine;
import java.time.Duration;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class MarksTest extends LiveCase {
  private static final String MODEL =
      """
      entities:
        Card:
          attributes: {rank: integer, at: {type: timestamp, default: now}}
        Note: {}
      views:
        up: {entity: Card, sort: [rank]}
        down: {entity: Card, sort: [-rank]}
        old: {entity: Card, where: at < now() - hours(1)}
      """;

  @BeforeEach
  void fill() {
    start(MODEL, Engine.Options.standard());
    engine.apply(insert("Card", "a", "rank", 1), insert("Card", "b", "rank", 2));
  }

  @Test
  void aChangeWaitsUntilEveryListOfItsConnectionHasItsRecord() {
    TestClient client =
        new TestClient(live).follow("up", null).follow("down", Window.at(0, 1)).skipSnapshots(2);

    engine.apply(update("Card", "a", "rank", 3));
    publish("up");
    client.assertSilent();
    publish("down");

    assertThat(client.untilMark()).containsExactly("changes up", "changes down", "progress 2");
  }

  @Test
  void recordsPastTheMarkWaitForTheNextOne() {
    TestClient client =
        new TestClient(live).follow("up", null).follow("down", null).skipSnapshots(2);
    engine.apply(update("Card", "a", "rank", 3));
    publish("up");
    client.assertSilent();

    engine.apply(update("Card", "a", "rank", 0));
    publish("down");

    assertThat(client.untilMark()).containsExactly("changes up", "changes down", "progress 2");
    publish("up");
    assertThat(client.untilMark()).containsExactly("changes up", "changes down", "progress 3");
  }

  @Test
  void aListThatJoinsLaterBringsTheOthersToItsSeq() {
    TestClient client = new TestClient(live).follow("up", null).skipSnapshots(1);
    engine.apply(update("Card", "a", "rank", 3));

    client.follow("down", null).assertSilent();
    publish("up");

    assertThat(client.untilMark()).containsExactly("changes up", "snapshot down", "progress 2");
  }

  @Test
  void anAwaitedSeqIsMarkedThoughNoListChangesAndEvenBeforeItExists() {
    TestClient client = new TestClient(live).follow("up", null).skipSnapshots(1);

    client.connection.await("default", 1);
    assertThat(client.untilMark()).containsExactly("progress 1");
    client.connection.await("default", 2);
    client.connection.await("default", 3);
    client.assertSilent();
    engine.apply(insert("Note", 1));
    assertThat(client.untilMark()).containsExactly("progress 2");
    engine.apply(insert("Note", 2));
    assertThat(client.untilMark()).containsExactly("progress 3");
    client.connection.await("unseen", 0);
    assertThat(client.untilMark()).containsExactly("progress 0");
  }

  @Test
  void aListWhoseRecordIsLostGetsASnapshot() {
    TestClient client = new TestClient(live).follow("up", null).skipSnapshots(1);
    engine.apply(update("Card", "a", "rank", 3));
    take("up");

    engine.apply(update("Card", "a", "rank", 4));
    publish("up");

    assertThat(client.untilMark()).containsExactly("snapshot up", "progress 3");
  }

  @Test
  void aClientThatWaitsIsAnsweredFromPostgresWhenNoRecordComes() {
    TestClient client = new TestClient(live).follow("up", null).skipSnapshots(1);
    engine.apply(update("Card", "a", "rank", 3));

    client.connection.await("default", 2);

    assertThat(client.untilMark()).containsExactly("snapshot up", "progress 2");
  }

  @Test
  void timeAloneMovesTheMarksTimeButNotWhileItHasPassedForOnlySomeRows() {
    TestClient timed = new TestClient(live).follow("old", null).follow("up", null).skipSnapshots(2);
    engine.passTimeTo(Engine.START.plus(Duration.ofHours(2)));
    engine.sql().execute("INSERT INTO _clocks VALUES ('default', now(), 'epoch', 'a')");

    publish("old");
    timed.assertSilent();
    assertThat(new TestClient(live).follow("up", null).untilMark())
        .containsExactly("snapshot up", "progress 1");
    engine.sql().execute("DELETE FROM _clocks");

    assertThat(timed.next().count("count")).isEqualTo(2);
    Fields mark = timed.next();
    assertThat(mark.count("seq")).isOne();
    assertThat(mark.string("time")).isEqualTo("2026-01-05T12:00:00Z");
  }

  @Test
  void aNewEpochGivesASnapshot() {
    TestClient client =
        new TestClient(live).follow("up", Window.around("b", 1, 1)).skipSnapshots(1);
    engine.refill();

    new TestClient(live).follow("down", null);

    Fields snapshot = client.next();
    assertThat(snapshot.string("type")).isEqualTo("snapshot");
    assertThat(snapshot.count("epoch")).isEqualTo(2);
  }

  @Test
  void aStoreThatGoesBackEndsTheConnectionRatherThanItsMarks() {
    engine.apply(insert("Note", 1));
    TestClient client = new TestClient(live).follow("up", null).skipSnapshots(1);
    engine.sql().execute("UPDATE _stores SET seq = 1");

    client.follow("down", null);

    assertThat(client.ending).succeedsWithin(Duration.ofSeconds(30));
    client.assertSilent();
  }
}
