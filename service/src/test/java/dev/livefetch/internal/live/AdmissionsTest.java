package dev.livefetch.internal.live;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.ops;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.data.Window;
import dev.livefetch.internal.access.Caller;
import dev.livefetch.internal.access.Grant;
import dev.livefetch.internal.wire.Actor;
import dev.livefetch.support.Engine;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** An end user's live lists, with the test choosing when records arrive. */
class AdmissionsTest extends LiveCase {
  private static final String ENTITIES =
      """
      entities:
        Member: {attributes: {user: string, room: string, until: {type: timestamp, optional: true}}}
        Note: {attributes: {room: string}}
      views:
        thread: {entity: Note, where: room == $room}
        own: {entity: Member, where: user == $user}
      """;
  private static final String MODEL =
      ENTITIES
          + """
          roles:
            signed-in:
              views:
                thread: {require: {entity: Member, where: room == $room AND user == $auth.sub}}
                own: {bind: {user: $auth.sub}}
          """;

  @Test
  void nothingOfTheRemovalOrALaterMutationIsSentThoughItComesInTheSameBatch() {
    start(MODEL, Engine.Options.standard());
    engine.apply(member("ada"), member("bob"));
    TestClient ada = follow("ada");
    TestClient bob = follow("bob");

    engine.sendBatch(List.of(ops(delete("Member", "ada"), note(1)), note(2), member("ada")));
    publish("thread");

    assertThat(ada.next().all()).containsEntry("code", "forbidden").containsEntry("id", "thread");
    assertThat(bob.untilMark()).containsExactly("changes thread", "changes thread", "progress 4");
    ada.assertSilent();
    assertThat(ada.follow("thread", Map.of("room", "r"), null).next().count("count"))
        .as("as a member again")
        .isEqualTo(2);
  }

  @Test
  void aListEndsInAQuietStoreTooAndAMovedWindowKeepsItsRequirement() {
    start(MODEL, Engine.Options.standard());
    engine.apply(member("ada"), note(1));
    TestClient ada = follow("ada");
    ada.connection.follow(
        new FollowRequest(
            "thread",
            /* tag= */ null,
            "thread",
            "default",
            Map.of("room", "r"),
            new Window.At(0, 1)));
    ada.skipSnapshots(1);

    engine.apply(delete("Member", "ada"));

    assertThat(ada.next().get("code")).isEqualTo("forbidden");
  }

  @Test
  void aRefusedListLoadsNoMirror() {
    start(MODEL, Engine.Options.standard());
    engine.apply(note(1));

    assertThat(
            new TestClient(live, user("eve"))
                .follow("thread", Map.of("room", "r"), null)
                .next()
                .get("code"))
        .isEqualTo("forbidden");
    assertThat(gauge("mirrors")).isZero();
  }

  @Test
  void aNewTokenKeepsOnlyTheListsThatItWouldGet() {
    start(MODEL, Engine.Options.standard());
    engine.apply(member("ada"), member("bob"));
    TestClient client = follow("ada").follow("own", null).skipSnapshots(1);

    client.connection.renew(user("ada"));
    client.assertSilent();
    client.connection.renew(user("bob"));
    assertThat(client.next().all()).containsEntry("id", "own").containsEntry("code", "forbidden");
    engine.apply(delete("Member", "ada"));
    client.assertSilent();
    engine.apply(delete("Member", "bob"));
    assertThat(client.next().all())
        .containsEntry("id", "thread")
        .containsEntry("code", "forbidden");
  }

  @Test
  void aProcessWithAnEarlierFileFollowsTheDeployedRules() {
    start(MODEL, Engine.Options.standard());
    engine.apply(member("ada"));
    TestClient ada = follow("ada").follow("own", null).skipSnapshots(1);

    engine = engine.restart(MODEL.replaceAll(" *own: .bind.*\n", ""));

    assertThat(ada.next().all()).containsEntry("id", "own").containsEntry("code", "forbidden");
    ada.assertSilent();
    assertThatThrownBy(() -> engine.restart(MODEL)).hasMessageContaining("--rollback-from 2");
  }

  @Test
  void aRequirementThatIsDeployedOverOldDataEndsWithTime() {
    start(ENTITIES, Engine.Options.standard());
    Instant until = Instant.now().plusSeconds(3600);
    engine.apply(insert("Member", "ada", "user", "ada", "room", "r", "until", until));
    engine = engine.restart(MODEL.replace("== $auth.sub", "== $auth.sub AND until > now()"));
    refreshCatalog();
    TestClient ada = follow("ada");

    engine.passTimeTo(until.minusSeconds(1));
    ada.assertSilent();
    engine.passTimeTo(until);
    assertThat(ada.next().get("code")).isEqualTo("forbidden");
  }

  /** The table of members is locked, so a round that read it would never end. */
  @Test
  void aRoundReadsNoRequirementHoweverManyFollow() {
    start(MODEL, Engine.Options.standard());
    List<String> names = IntStream.range(0, 50).mapToObj(i -> "user" + i).toList();
    engine.apply(names.stream().map(AdmissionsTest::member).toArray());
    List<TestClient> clients = names.stream().map(this::follow).toList();

    engine
        .sql()
        .useTransaction(
            locked -> {
              locked.execute("LOCK TABLE \"Member\"");
              engine.apply(note(1));
              publish("thread");
              clients.forEach(
                  client ->
                      assertThat(client.untilMark())
                          .containsExactly("changes thread", "progress 2"));
            });
  }

  private TestClient follow(String name) {
    return new TestClient(live, user(name))
        .follow("thread", Map.of("room", "r"), null)
        .skipSnapshots(1);
  }

  private static Caller user(String name) {
    return new Caller(
        "jwt " + name,
        new Grant(Set.of(), /* stores= */ null),
        Instant.MAX,
        new Actor(name, Set.of(), Map.of()));
  }

  private static Object member(String name) {
    return insert("Member", name, "user", name, "room", "r");
  }

  private static Object note(int id) {
    return insert("Note", id, "room", "r");
  }
}
