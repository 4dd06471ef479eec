package dev.livefetch.internal.rule;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.outcome;
import static dev.livefetch.support.Json.ref;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.upsert;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.wire.Actor;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.operation.Arguments;
import dev.livefetch.operation.Command;
import dev.livefetch.operation.Operations;
import dev.livefetch.operation.ResultOperation;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Json;
import dev.livefetch.support.MemoryEngine;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What the writer lets an end user do. */
public class WriteRulesTest {
  private static final String MODEL =
      """
      entities:
        Room:
          attributes: {owner: string}
          relationships:
            members: {to: Member, many: true, inverse: room}
            notes: {to: Note, many: true, inverse: room, onDelete: deny}
        Member:
          attributes: {user: string, until: {type: timestamp, optional: true}}
          relationships: {room: {to: Room, inverse: members}}
        Note:
          attributes:
            author: string
            text: {type: string, optional: true}
            stars: {type: integer, default: 0, min: 0}
          relationships:
            room: {to: Room, inverse: notes, optional: true}
            file: {to: File, optional: true, onDelete: cascade}
          unique: [[text]]
        Reply: {parent: Note}
        File: {attributes: {owner: string}}
        Salary: {attributes: {amount: integer}}
      views:
        thread: {entity: Note, where: room == $room}
      roles:
        signed-in:
          views:
            thread: {require: {entity: Member, where: room == $room AND user == $auth.sub AND NOT until < now()}}
          commands: [whoami]
          entities:
            Room:
              insert: {set: {owner: $auth.sub}, after: ANY members.user == $auth.sub}
              delete: {if: owner == $auth.sub}
            Member:
              insert: {if: ANY room.members.user == $auth.sub OR room.owner == nil, after: room.owner == $auth.sub}
            Note:
              insert: {if: ANY room.members.user == $auth.sub, set: {author: $auth.sub}, only: [text, room]}
              update: {if: author == $auth.sub, after: file == nil OR file.owner == $auth.sub, only: [text, stars, file]}
              delete: {if: author == $auth.sub}
        clerk:
          entities:
            Salary:
              update: {if: "amount <= $auth.'acme:limits'.pay"}
            File:
              insert: {set: {owner: clerk}, after: FALSEPREDICATE}
        payroll:
          entities:
            Salary:
              update:
                - {if: amount == 100, after: amount == 200}
                - {if: amount == 200, after: amount == 300}
        archivist:
          entities:
            File:
              insert: {set: {owner: archive}}
      """;

  private static final Command WHOAMI =
      new Command() {
        @Override
        public String name() {
          return "whoami";
        }

        @Override
        public ResultOperation<?, Rejection> call(Arguments arguments) {
          return arguments.has("peek")
              ? Operations.find("Note", arguments.id("peek"))
                  .map(
                      note -> {
                        throw new IllegalStateException("saw " + note.get("file"));
                      })
              : Operations.actor().zip(Operations.claim("address.city"), List::of);
        }
      };

  protected Engine engine;

  protected Engine start(String model, Engine.Options options) {
    return new MemoryEngine(model, options);
  }

  @BeforeEach
  void fill() {
    engine = start(MODEL, Engine.Options.standard().withCommand(WHOAMI));
    engine.apply(
        insert("Room", "ours", "owner", "ada"),
        insert("Room", "theirs", "owner", "bob"),
        insert("Member", "a", "user", "ada", "room", "ours"),
        insert("Member", "b", "user", "bob", "room", "theirs"),
        insert("File", "bobs-file", "owner", "bob"),
        insert("Note", "mine", "author", "ada", "room", "ours", "stars", 41),
        insert("Reply", "secret", "author", "bob", "room", "theirs", "text", "taken"),
        insert("Salary", "s", "amount", 100));
    engine.takeOutputs();
  }

  @AfterEach
  void close() {
    engine.close();
  }

  @Test
  void theWriterSetsTheAuthorAndTheLogNamesTheActor() {
    Fields result = asAda(insert("Reply", "n", "room", "ours", "text", "hi"));

    assertThat(result.all()).containsEntry("status", "applied").containsEntry("actor", "ada");
    assertThat(engine.valuesOf("Note", "n")).containsEntry("author", "ada");
    assertThat(engine.take(Output.Kind.OBJECT))
        .extracting(change -> change.get("actor"))
        .containsExactly("ada");
    assertThat(outcome(asAda(insert("Note", "same", "room", "ours", "author", "ada"))))
        .isEqualTo("applied");
    assertThat(outcome(asAda(insert("Note", "other", "room", "ours", "author", "bob"))))
        .isEqualTo("forbidden");
  }

  @Test
  void aRefusalIsTheSameWhetherOrNotTheObjectExists() {
    for (Function<String, Object> probe :
        List.<Function<String, Object>>of(
            id -> update("Note", id, "text", "taken"),
            id -> op("update", "Note", "id", id),
            id -> op("update", "Note", "id", id, "ifVersion", 7),
            id -> op("update", "Note", "id", id, "ifUnchangedSince", 0),
            id -> upsert("Note", id, "text", "x"),
            id -> op("delete", "Note", "id", id, "ifVersion", 7),
            id -> insert("Note", id, "room", "theirs"),
            id -> insert("Note", "new", "room", id.equals("secret") ? "theirs" : id))) {
      Fields hidden = asAda(probe.apply("secret"));
      assertThat(outcome(hidden)).isEqualTo("forbidden");
      assertThat(hidden.get("error")).isEqualTo(asAda(probe.apply("nothing")).get("error"));
    }
  }

  @Test
  void whatNoRuleListsIsRefusedWithoutNamingTheModel() {
    for (Object operation :
        List.of(
            update("Salary", "s", "amount", 1),
            update("Salar", "s", "amount", 1),
            update("Note", "mine", "autho", "x"),
            update("Note", "mine", "room", "ours"),
            op("update", "Note", "id", "mine", "if", "file.owner == 'bob'"),
            op("insert", "Room", "link", map("notes", List.of("mine"))),
            op("first", "Note", "as", "any"),
            op("require", "Note", "where", "text == 'taken'"),
            op("updateWhere", "Note", "where", "author == 'ada'"),
            op("deleteWhere", "Note", "where", "author == 'ada'"),
            map("op", "call", "command", "whoam"))) {
      Fields result = asAda(operation);
      assertThat(outcome(result)).as(operation.toString()).isEqualTo("forbidden");
      assertThat(result.object("error").string("message")).doesNotContain("Did you mean");
    }
    Object named = op("update", "Note", "id", "mine", "as", "n");
    assertThat(outcome(asAda(named, update("Note", "mine", "text", ref("n.author")))))
        .isEqualTo("forbidden");
    assertThat(outcome(asAda(named, update("Note", "mine", "text", ref("n.id")))))
        .isEqualTo("applied");
  }

  @Test
  void anInsertCannotAuthoriseItself() {
    assertThat(outcome(asAda(insert("Member", "m", "user", "ada", "room", "theirs"))))
        .isEqualTo("forbidden");
    Object room = insert("Room", "new");
    Object member = insert("Member", "m", "user", "ada", "room", "new");
    assertThat(outcome(asAda(room))).isEqualTo("forbidden");
    assertThat(outcome(asAda(room, member, insert("Note", "n", "room", "new"))))
        .isEqualTo("forbidden");
    assertThat(outcome(asAda(room, member))).isEqualTo("applied");
  }

  @Test
  void aForbiddenStateCannotBeUsedOnTheWay() {
    Object points = update("Note", "mine", "file", "bobs-file");

    assertThat(outcome(asAda(points, delete("Note", "mine")))).isEqualTo("forbidden");
    assertThat(
            outcome(
                asAda(points, map("op", "call", "command", "whoami", "args", map("peek", "mine")))))
        .isEqualTo("forbidden");
    assertThat(outcome(asAda(points, update("Note", "mine", "text", "taken"))))
        .isEqualTo("forbidden");
    assertThat(engine.count("File", "id == 'bobs-file'")).isOne();
  }

  @Test
  void aPermittedWriteThatFailsQuotesNothingThatIsStored() {
    Map<Object, String> failures =
        Map.of(
            insert("Note", "secret", "room", "ours"), "already-exists",
            update("Note", "mine", "text", "taken"), "unique-violation",
            op("update", "Note", "id", "mine", "add", map("stars", -50)), "invalid-value",
            delete("Room", "ours"), "dangling-reference",
            map("op", "call", "command", "whoami", "args", map("peek", "secret")),
                "command-failed");
    failures.forEach(
        (operation, code) -> {
          Fields error = asAda(operation).object("error");
          assertThat(error.get("code")).isEqualTo(code);
          assertThat(error.string("message")).doesNotContain("\"", "Reply", "-9", "saw");
        });
    assertThat(outcome(asAda(op("update", "Note", "id", "mine", "ifVersion", 7))))
        .isEqualTo("version-conflict");
  }

  @Test
  void aRuleRefusesWhenItsClaimIsMissingOrOfTheWrongType() {
    Object raise = update("Salary", "s", "amount", 150);
    Function<Object, String> withLimit =
        limit ->
            outcome(
                send(
                    new Actor("cy", Set.of("clerk"), map("acme:limits", map("pay", limit))),
                    raise));

    assertThat(Stream.of(null, "lots", List.of(200), 120).map(withLimit)).containsOnly("forbidden");
    assertThat(withLimit.apply(200)).isEqualTo("applied");
  }

  @Test
  void aFurtherRoleTakesNothingAway() {
    Fields result =
        send(new Actor("cy", Set.of("clerk", "archivist"), Map.of()), insert("File", "f"));

    assertThat(outcome(result)).isEqualTo("applied");
    assertThat(engine.valuesOf("File", "f")).containsEntry("owner", "archive");
  }

  @Test
  void aCommandReadsTheActorAndTheClaims() {
    Object call = map("op", "call", "command", "whoami");
    Actor withRight = new Actor("svc", /* roles= */ null, map("address", map("city", "Oslo")));

    assertThat(send(withRight, call).objects("results").get(0).list("value"))
        .isEqualTo(List.of("svc", "Oslo"));
    assertThat(engine.apply(call).objects("results").get(0).list("value")).containsOnlyNulls();
  }

  @Test
  void anEndUsersMutationIdsAreItsOwn() {
    Map<String, Object> own = map("id", "1", "ops", List.of(update("Note", "mine", "stars", 1)));
    Map<String, Object> bobs = map("id", "1", "ops", List.of(update("Note", "secret", "stars", 2)));
    Map<String, Object> shared = map("id", "1", "ops", List.of(update("Salary", "s", "amount", 3)));
    List<Object> all =
        List.of(
            new Engine.Sent(user("ada"), own),
            new Engine.Sent(user("bob"), bobs),
            new Engine.Sent(new Actor("svc", /* roles= */ null, Map.of()), shared));

    assertThat(engine.sendBatch(all)).extracting(Json::outcome).containsOnly("applied");
    assertThat(engine.sendBatch(all))
        .extracting(
            result -> result.get("actor") + " " + result.get("seq") + " " + result.get("duplicate"))
        .containsExactly("ada 2 true", "bob 3 true", "svc 4 true");
    assertThat(engine.send(shared).get("actor")).isEqualTo("svc");
    assertThat(outcome(engine.send(new Engine.Sent(user("ada"), bobs)))).isEqualTo("id-reused");
  }

  @Test
  void aRequirementIsRevokedOnlyWhenItLosesItsLastMatch() {
    String adas = "{\"auth.sub\":\"ada\",\"room\":\"ours\"}";
    Object second = insert("Member", "a2", "user", "ada", "room", "ours");
    engine.sendBatch(List.of(second, delete("Member", "a")));
    engine.apply(delete("Member", "a2"), insert("Member", "a", "user", "ada", "room", "ours"));
    assertThat(engine.takeRevoked()).isEmpty();

    engine.sendBatch(List.of(delete("Member", "a"), second));
    assertThat(engine.takeRevoked())
        .as("one that comes back in the same batch")
        .containsExactly(adas);

    engine.apply(update("Member", "a2", "until", engine.time().plusSeconds(60).toString()));
    engine.passTimeTo(engine.time().plusSeconds(59));
    assertThat(engine.takeRevoked()).isEmpty();
    engine.passTimeTo(engine.time().plusSeconds(2));
    assertThat(engine.takeRevoked()).containsExactly(adas);
    assertThat(engine.takeOutputs()).extracting(Output::kind).doesNotContain(Output.Kind.CHANGES);
  }

  protected static Actor user(String subject) {
    return new Actor(subject, Set.of(), Map.of());
  }

  @Test
  void eachRuleOfAListAllowsItsOwnStep() {
    Actor payroll = new Actor("pat", Set.of("payroll"), Map.of());

    assertThat(
            Stream.of(300, 200, 100, 300)
                .map(amount -> outcome(send(payroll, update("Salary", "s", "amount", amount)))))
        .containsExactly("forbidden", "applied", "forbidden", "applied");
  }

  @Test
  void aRefusalNamesWhatTheTokenLacks() {
    Function<String, String> refusal =
        role ->
            send(new Actor("pat", Set.of(role), Map.of()), update("Salary", "s", "amount", 1))
                .object("error")
                .string("message");

    assertThat(refusal.apply("clerk")).contains("has no claim \"acme:limits.pay\"");
    assertThat(refusal.apply("clerks")).endsWith("Of the model's roles it has signed-in");
  }

  protected Fields asAda(Object... operations) {
    return send(user("ada"), operations);
  }

  private Fields send(Actor actor, Object... operations) {
    return engine.send(new Engine.Sent(actor, ops(operations)));
  }
}
