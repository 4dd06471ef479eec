package dev.livefetch.internal.context;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.outcome;
import static dev.livefetch.support.Json.parse;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.upsert;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.writer.Output;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Json;
import dev.livefetch.support.MemoryEngine;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class RelationshipsTest {
  private static final String MODEL =
      """
      entities:
        Team:
          relationships:
            members: {to: Person, many: true, inverse: team}
            desks: {to: Desk, many: true, inverse: team, onDelete: deny}
        Person:
          relationships:
            team: {to: Team, inverse: members, optional: true}
            desk: {to: Desk, inverse: user, optional: true}
            skills: {to: Skill, many: true, inverse: people}
            boss: {to: Person, inverse: reports, optional: true}
            reports: {to: Person, many: true, inverse: boss, onDelete: cascade}
        Desk:
          relationships:
            user: {to: Person, inverse: desk, optional: true}
            team: {to: Team, inverse: desks, optional: true}
        Skill:
          relationships:
            people: {to: Person, many: true, inverse: skills}
        Badge:
          relationships: {holder: Person}
      """;

  private final Engine engine = start(MODEL);

  @AfterEach
  void verifyAndClose() {
    try (engine) {
      assertThat(engine.verify()).isEmpty();
    }
  }

  @Test
  void linkingAToManySetsItsInverseEvenOnAnObjectThatComesLater() {
    engine.apply(
        insert("Person", "a"),
        op("insert", "Team", "id", "t", "link", map("members", List.of("a", "b"))),
        insert("Person", "b"));
    assertThat(engine.idsWhere("Person", "team == 't'")).containsExactly("a", "b");
    engine.apply(
        insert("Team", "u"),
        op("update", "Team", "id", "u", "unlink", map("members", List.of("b"))),
        op("update", "Team", "id", "t", "unlink", map("members", List.of("a"))));
    assertThat(engine.idsWhere("Person", "team == 't'")).containsExactly("b");
  }

  @Test
  void aTieToADeletedObjectCannotBeWrittenBack() {
    Map<String, Object> link =
        op("update", "Person", "id", "a", "link", map("skills", List.of("s")));
    engine.apply(
        insert("Team", "t"),
        insert("Skill", "s"),
        insert("Desk", "x"),
        insert("Person", "boss"),
        insert("Person", "b", "boss", "boss"),
        insert("Person", "a", "team", "t", "desk", "x"),
        link);
    assertThat(
            List.of(
                ops(delete("Team", "t"), update("Person", "a", "team", "t")),
                ops(delete("Desk", "x"), update("Person", "a", "desk", "x")),
                ops(delete("Person", "boss"), upsert("Person", "b", "boss", "boss")),
                ops(delete("Skill", "s"), link)))
        .map(mutation -> outcome(engine.send(mutation)))
        .containsOnly("dangling-reference");
    engine.apply(delete("Desk", "x"), update("Person", "a", "desk", "x"), insert("Desk", "x"));
    assertThat(engine.idsWhere("Desk", "user == 'a' AND user.desk == SELF")).containsExactly("x");
  }

  @Test
  void aValueOfAnInsertUnpairsThePartnerThatWasWaiting() {
    engine.apply(
        insert("Person", "b"),
        insert("Person", "a", "desk", "x"),
        insert("Desk", "x", "user", "b"));
    assertThat(engine.idsWhere("Person", "desk == 'x'")).containsExactly("b");
  }

  @Test
  void takingAPartnerLeavesBothFormerPartnersWithNone() {
    engine.apply(
        insert("Person", "a", "desk", "x"),
        insert("Desk", "x"),
        insert("Person", "b"),
        insert("Desk", "y", "user", "b"));
    engine.takeOutputs();
    engine.apply(update("Person", "a", "desk", "y"));
    assertThat(engine.take(Output.Kind.OBJECT))
        .map(event -> event.object("object").get("id") + " " + event.get("previous"))
        .containsExactlyInAnyOrder("a {desk=x}", "x {user=a}", "b {desk=y}", "y {user=b}");
    assertThat(engine.idsWhere("Desk", "user == 'a' AND user.desk == SELF")).containsExactly("y");
  }

  @Test
  void aLinkIsPublishedOnceFromEitherSideAndCutByADelete() {
    engine.apply(
        insert("Skill", "s/1"),
        op("insert", "Person", "id", "a/1", "link", map("skills", List.of("s/1"))));
    assertThat(
            engine
                .apply(op("update", "Skill", "id", "s/1", "link", map("people", List.of("a/1"))))
                .count("seq"))
        .isEqualTo(1);
    engine.apply(delete("Skill", "s/1"));
    assertThat(engine.takeOutputs())
        .filteredOn(output -> output.kind() == Output.Kind.LINK)
        .allSatisfy(
            output -> {
              assertThat(output.topic()).endsWith(".links.Person.skills");
              assertThat(new String(output.key(), UTF_8)).isEqualTo("default/a%2F1/s/1");
            })
        .map(
            output ->
                output.value() == null
                    ? "tombstone"
                    : parse(output.value()).get("type")
                        + " "
                        + parse(output.value()).get("from")
                        + " "
                        + parse(output.value()).get("to"))
        .containsExactly("link a/1 s/1", "unlink a/1 s/1", "tombstone");
  }

  @Test
  void nullifyGivesEachTouchedObjectItsOwnEvent() {
    engine.apply(
        insert("Team", "t"),
        insert("Person", "a", "team", "t"),
        insert("Person", "b", "team", "t"));
    engine.takeOutputs();
    engine.apply(delete("Team", "t"));
    assertThat(engine.take(Output.Kind.OBJECT))
        .filteredOn(Objects::nonNull)
        .map(event -> event.get("type") + " " + event.object("object").get("id"))
        .containsExactly("delete t", "update a", "update b");
  }

  @Test
  void denyHoldsUnlessTheMutationAlsoClearsTheWay() {
    engine.apply(insert("Team", "t"), insert("Team", "u"), insert("Desk", "x", "team", "t"));
    assertThat(
            engine.sendBatch(
                List.of(
                    delete("Team", "t"),
                    ops(delete("Team", "t"), update("Desk", "x", "team", "u")),
                    ops(delete("Team", "u"), delete("Desk", "x")))))
        .map(Json::outcome)
        .containsExactly("delete-denied", "applied", "applied");
  }

  @Test
  void noReferenceEverDangles() {
    engine.apply(insert("Person", "a"), insert("Badge", "b", "holder", "a"));
    assertThat(
            engine.sendBatch(
                List.of(
                    insert("Badge", "c", "holder", "nobody"),
                    delete("Person", "a"),
                    op("update", "Person", "id", "a", "link", map("skills", List.of("none"))),
                    op("insert", "Team", "link", map("members", List.of("nobody"))),
                    update("Person", "a", "desk", "none"))))
        .map(Json::outcome)
        .containsOnly("dangling-reference");
  }

  @Test
  void aCascadeSurvivesACycleOfTenThousand() {
    int length = 10_000;
    engine.apply(
        IntStream.range(0, length)
            .mapToObj(n -> insert("Person", n, "boss", (n + 1) % length))
            .toArray());
    engine.takeOutputs();
    engine.apply(delete("Person", 0));
    assertThat(engine.take(Output.Kind.OBJECT)).filteredOn(Objects::nonNull).hasSize(length);
    assertThat(engine.count("Person", "TRUEPREDICATE")).isZero();
  }

  @Test
  void aPredicateOverRelationshipsSeesUnsavedLinks() {
    engine.apply(insert("Team", "t"), insert("Skill", "s"), insert("Person", "a", "team", "t"));
    Map<String, Object> skilled = op("require", "Team", "where", "ANY members.skills == 's'");
    assertThat(
            engine.sendBatch(
                List.of(
                    skilled,
                    op("update", "Skill", "id", "s", "link", map("people", List.of("a"))),
                    skilled,
                    ops(update("Person", "a", "team", null), skilled),
                    skilled)))
        .map(Json::outcome)
        .containsExactly(
            "precondition-failed", "applied", "applied", "precondition-failed", "applied");
  }

  /** The service's tests run the same cases on PostgreSQL. */
  Engine start(String model) {
    return new MemoryEngine(model);
  }
}
