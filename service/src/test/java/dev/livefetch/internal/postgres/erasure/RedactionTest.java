package dev.livefetch.internal.postgres.erasure;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.erase;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.outcome;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.upsert;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.wire.Actor;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.operation.Arguments;
import dev.livefetch.operation.Command;
import dev.livefetch.operation.FetchRequest;
import dev.livefetch.operation.Operations;
import dev.livefetch.operation.ResultOperation;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Json;
import dev.livefetch.support.PostgresEngine;
import dev.livefetch.support.Seeds;
import dev.livefetch.support.Tables;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What is left in the tables after an erasure. Each value that must go has "secret" in it. */
class RedactionTest {
  private static final String MODEL =
      """
      entities:
        User:
          attributes: {mail: string, town: {type: string, default: Oslo}}
          derived: {loud: uppercase(mail)}
          relationships:
            notes: {to: Note, many: true, inverse: author, onDelete: cascade}
            card: {to: Card, optional: true, onDelete: cascade}
            files: {to: File, many: true, inverse: users, onDelete: cascade}
            teams: {to: Team, many: true, inverse: users}
          unique: [[mail]]
        Note:
          attributes: {text: string}
          relationships:
            author: {to: User, inverse: notes, optional: true}
            replies: {to: Note, many: true, inverse: parent, onDelete: cascade}
            parent: {to: Note, inverse: replies, optional: true}
        Card: {attributes: {text: string}}
        File:
          attributes: {text: string}
          relationships: {users: {to: User, many: true, inverse: files}}
        Team:
          relationships:
            users: {to: User, many: true, inverse: teams}
            lead: {to: User, optional: true}
      views:
        by-mail: {entity: User, where: mail == $mail}
        loud: {entity: User, where: loud == $loud AND town == $town}
        by-town: {entity: User, where: town == $town}
        last: {entity: User, groupBy: [town], properties: ["@max.mail"], sectionBy: town, totals: ["@min.mail"]}
      roles:
        signed-in:
          commands: [read]
          entities:
            User: {insert: {}, erase: {if: id == $auth.sub}}
            Note: {insert: {}, delete: {}, erase: {if: author == $auth.sub}}
      """;
  private static final List<String> SECRETS = List.of("secret", "SECRET");

  private static final Command READ =
      new Command() {
        @Override
        public String name() {
          return "read";
        }

        @Override
        public ResultOperation<?, Rejection> call(Arguments arguments) {
          return arguments.has("user")
              ? Operations.find("User", arguments.id("user"))
                  .map(user -> "Dear " + user.get("mail"))
              : FetchRequest.of("Note")
                  .all()
                  .map(notes -> notes.stream().map(note -> note.get("text")).toList());
        }
      };

  private PostgresEngine engine =
      new PostgresEngine(MODEL, Engine.Options.standard().withCommand(READ));

  @AfterEach
  void verifyAndClose() {
    assertThat(engine.verify()).isEmpty();
    engine.close();
  }

  @Test
  void historyKeepsItsShapeAndThePastLacksTheObject() {
    engine.send(
        with(
            ops(
                insert("Team", "t"),
                with(insert("User", "u", "mail", "secret-1"), "link", map("teams", List.of("t")))),
            "meta",
            "secret-meta"));
    engine.apply(update("User", "u", "mail", "secret-2"), update("Team", "t", "lead", "u"));
    engine.send(with(erase("User", "u"), "meta", "ticket 7"));

    assertThat(engine.history("User", "u"))
        .extracting(
            event ->
                Arrays.asList(
                    event.get("type"),
                    event.get("erased"),
                    event.object("object").all(),
                    event.get("previous"),
                    event.get("meta")))
        .containsExactly(
            Arrays.asList("insert", true, blank(1), null, null),
            Arrays.asList("update", true, blank(2), Map.of(), null),
            Arrays.asList("delete", true, blank(2), null, "ticket 7"));
    assertThat(engine.objects(map("entity", "User", "asOf", 2))).isEmpty();
    Fields past =
        engine.fetch(
            map(
                "entity",
                "Team",
                "asOf",
                2,
                "properties",
                List.of("users.@count", "lead.mail"),
                "prefetch",
                List.of("users", "lead")));
    assertThat(past.objects("objects").get(0).map("values"))
        .isEqualTo(map("users.@count", 0L, "lead.mail", null));
    assertThat(past.list("included")).isEmpty();
    assertNoSecrets();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "indexed",
        "logged by an earlier format",
        "deleted before its relationship cascaded"
      })
  void whatWasDeletedEarlierGoesWithItsOwnerButNoOtherObjectWithItsId(String how) {
    if (how.startsWith("deleted")) {
      engine = engine.restart(MODEL.replace(", onDelete: cascade", ""));
    }
    engine.apply(
        insert("User", "other", "mail", "kept-other"),
        insert("Note", "reused", "text", "kept-before", "author", "other"));
    engine.apply(delete("Note", "reused"));
    engine.apply(
        insert("Card", "c", "text", "secret-card"),
        insert("File", "f", "text", "secret-file"),
        with(
            insert("User", "u", "mail", "secret-mail", "card", "c"),
            "link",
            map("files", List.of("f"))),
        insert("Note", "reused", "text", "secret-note", "author", "u"),
        insert("Note", "reply", "text", "secret-reply", "parent", "reused"),
        insert("Note", "given", "text", "kept-given", "author", "u"),
        insert("File", "unlinked", "text", "kept-file"));
    engine.apply(
        update("Note", "given", "author", "other"),
        op("update", "User", "id", "u", "link", map("files", List.of("unlinked"))));
    engine.apply(
        op("update", "User", "id", "u", "unlink", map("files", List.of("unlinked"))),
        delete("Note", "reply"),
        delete("File", "f"));
    engine.apply(
        delete("Note", "reused"),
        delete("Note", "given"),
        delete("Card", "c"),
        delete("File", "unlinked"));
    engine.apply(
        insert("Note", "reused", "text", "kept-after", "author", "other"),
        insert("Note", "late", "text", "kept-late", "parent", "reused"));
    engine.apply(delete("Note", "late"));
    if (how.startsWith("logged")) {
      engine.forgetIndex();
      DeletedMembers.startOver(engine.connection());
      engine = engine.restart(MODEL).withoutUpkeep();
    } else if (how.startsWith("deleted")) {
      engine = engine.restart(MODEL.replace("roles:", "  newer: {entity: Team}\nroles:"));
    }

    engine.apply(erase("User", "u"));

    assertNoSecrets();
    assertThat(Tables.textOf(engine.sql()).get("_events"))
        .contains(
            "kept-other", "kept-before", "kept-given", "kept-file", "kept-after", "kept-late");
  }

  @ParameterizedTest
  @ValueSource(strings = {"existing", "deleted", "just inserted"})
  void anEndUserWhoReusesAnIdErasesOnlyItsOwnObject(String state) {
    engine.apply(
        insert("User", "fay", "mail", "f"),
        insert("User", "eve", "mail", "e"),
        insert("Note", "n", "text", "kept-of-fay", "author", "fay"));
    engine.apply(delete("Note", "n"));
    Object insert = insert("Note", "n", "text", "secret", "author", "eve");
    List<Object> mutations =
        switch (state) {
          case "existing" -> List.of(insert, erase("Note", "n"));
          case "deleted" -> List.of(insert, delete("Note", "n"), erase("Note", "n"));
          default -> List.of(ops(insert, erase("Note", "n")));
        };

    for (Object mutation : mutations) {
      assertThat(
              outcome(engine.send(new Engine.Sent(new Actor("eve", Set.of(), Map.of()), mutation))))
          .isEqualTo("applied");
    }

    assertNoSecrets();
    assertThat(engine.history("Note", "n").subList(0, 2))
        .allSatisfy(
            event ->
                assertThat(event.object("object").map("values"))
                    .containsEntry("text", "kept-of-fay"));
  }

  @Test
  void aRuleThatGoesByTheIdReachesEarlierObjectsToo() {
    engine.apply(insert("User", "eve", "mail", "secret-first"));
    engine.apply(delete("User", "eve"));
    engine.apply(insert("User", "eve", "mail", "secret-second"));

    engine.send(new Engine.Sent(new Actor("eve", Set.of(), Map.of()), erase("User", "eve")));

    assertNoSecrets();
  }

  @Test
  void aCommandsValueGoesIfItSawTheObjectAndEveryEarlierMessageGoes() {
    Actor user = new Actor("ada", Set.of(), Map.of());
    engine.apply(
        insert("User", "u", "mail", "secret-mail"), insert("User", "other", "mail", "kept"));
    engine.apply(
        IntStream.range(0, 150)
            .mapToObj(
                i ->
                    insert(
                        "Note",
                        i,
                        "text",
                        i == 7 ? "secret-note" : "",
                        "author",
                        i == 7 ? "u" : null))
            .toArray());
    Map<String, Object> sent =
        map(
            "saw", read("user", "u"),
            "unrelated", read("user", "other"),
            "saw-many", read(),
            "clash", insert("User", "twin", "mail", "secret-mail"));
    List<Object> shared =
        sent.entrySet().stream()
            .map(each -> (Object) with(ops(each.getValue()), "id", each.getKey()))
            .toList();
    List<Object> all =
        Stream.concat(
                shared.stream(), shared.stream().map(mutation -> new Engine.Sent(user, mutation)))
            .toList();
    engine.sendBatch(all);
    assertThat(Tables.holding(Tables.textOf(engine.sql()), SECRETS))
        .contains("_results", "_user_outcomes");

    engine.apply(erase("User", "u"));
    engine.send(with(ops(delete("User", "kept-in-a-later-message")), "id", "later"));

    assertNoSecrets();
    assertThat(engine.sendBatch(all))
        .extracting(
            result ->
                result.has("error")
                    ? outcome(result)
                    : result.objects("results").get(0).all().toString())
        .filteredOn(text -> !text.equals("{value=null, erased=true}"))
        .containsExactly(
            "{value=Dear kept}", "unique-violation", "{value=Dear kept}", "unique-violation");
    assertThat(Tables.textOf(engine.sql()).get("_results")).contains("kept-in-a-later-message");
  }

  @Test
  void outcomesOfAnEarlierFormatAreSweptInSteps() {
    engine.apply(insert("User", "u", "mail", "secret-mail"));
    engine.send(with(ops(read("user", "u")), "id", "z-saw"));
    engine.send(with(ops(insert("User", "twin", "mail", "secret-mail")), "id", "z-clash"));
    engine.forgetIndex();
    engine
        .sql()
        .execute(
            "INSERT INTO _earlier_outcomes SELECT 0, true, 'default', 'a' || n, '', '[]' FROM generate_series(1, 25000) AS n");
    engine = engine.restart(MODEL).withoutUpkeep();

    engine.apply(erase("User", "u"));

    assertThat(Tables.holding(Tables.textOf(engine.sql()), SECRETS))
        .containsExactly("_earlier_outcomes");
    assertThat(
            Stream.generate(
                    () ->
                        engine
                            .connection()
                            .inTransaction(new ErasedOutcomes(engine.connection())::step))
                .limit(2))
        .containsExactly(true, false);
    assertNoSecrets();
  }

  @Test
  void anInstanceKeepsItsVersionWithoutItsVariables() {
    engine.apply(
        insert("User", "u", "mail", "secret-old"), insert("User", "other", "mail", "kept"));
    engine.apply(update("User", "u", "mail", "secret-" + "long".repeat(60)));
    engine.deployment().putView("by-mail", null);
    engine = engine.restart(MODEL);

    engine.apply(erase("User", "u"));

    assertNoSecrets();
    assertThat(Tables.textOf(engine.sql()).get("_instances"))
        .as("a list that still has objects")
        .contains("{\"town\":\"Oslo\"}");
    engine = engine.restart(MODEL);
    engine.apply(insert("User", "new", "mail", "secret-old"));
    assertThat(engine.take(Output.Kind.CHANGES))
        .filteredOn(changes -> changes.get("view").equals("loud"))
        .extracting(changes -> changes.get("version"))
        .containsExactly(3L);
    engine.apply(erase("User", "new"));
    assertThat(engine.refill().stream().map(Fields::all).toList().toString())
        .contains("KEPT")
        .doesNotContain(SECRETS);
    assertNoSecrets();
  }

  @Test
  void anErasedHistoryIsReadUnderALaterModel() {
    engine.apply(insert("User", "u", "mail", "secret"));
    engine.apply(erase("User", "u"));
    engine =
        engine.restart(
            "entities: {Person: {renamedFrom: User, attributes: {mail: string, age: {type: integer, default: 7}}}}",
            /* allowDrop= */ true);

    assertThat(engine.history("Person", "u"))
        .extracting(event -> event.object("object").all())
        .containsOnly(with(blank(1), "entity", "Person"));
  }

  @Test
  void aLongHistoryAndALongChainAreErasedWithoutReadingTheRestOfTheLog() {
    engine.apply(
        insert("User", "u", "mail", "secret"),
        insert("Card", "busy", "text", ""),
        insert("Note", 0, "text", "secret", "author", "u"));
    engine.apply(
        IntStream.range(1, 300)
            .mapToObj(i -> insert("Note", i, "text", "secret", "parent", i < 150 ? i - 1 : 0))
            .toArray());
    engine.apply(delete("Note", 0));
    engine.sendBatch(
        IntStream.range(0, 2500).mapToObj(i -> update("User", "u", "town", "secret" + i)).toList());
    engine.apply(insert("User", "brief", "mail", "secret-brief"));
    engine.sendBatch(
        IntStream.range(0, 5000).mapToObj(i -> update("Card", "busy", "text", "t" + i)).toList());

    engine.apply(erase("User", "brief"));
    assertThat(engine.eventsReadByErasure()).isBetween(2L, 20L);
    engine.apply(erase("User", "u"));
    assertNoSecrets();
  }

  /** Every value is a token of its own, and a plain list of lives says which must be left. */
  @ParameterizedTest
  @MethodSource(Seeds.EACH)
  void randomLivesKeepExactlyTheValuesThatWereNotErased(long seed) {
    Random random = new Random(seed);
    Lives lives = new Lives();
    List<Object> mutations = IntStream.range(0, 400).mapToObj(step -> lives.next(random)).toList();

    assertThat(engine.sendInBatches(mutations, () -> 1 + random.nextInt(12)))
        .extracting(Json::outcome)
        .containsOnly("applied");

    Set<String> left =
        Pattern.compile("<\\d+>")
            .matcher(String.join("", Tables.textOf(engine.sql()).values()))
            .results()
            .map(MatchResult::group)
            .collect(Collectors.toSet());
    assertThat(left).isEqualTo(lives.kept()).hasSizeBetween(5, lives.tokens - 20);
  }

  /** Notes whose parents take them along, under a few ids that are used again and again. */
  private static final class Lives {
    private static final class Life {
      final String id;
      final List<String> tokens = new ArrayList<>();
      Life parent;

      Life(String id) {
        this.id = id;
      }

      boolean belongsTo(Predicate<Life> owner) {
        return owner.test(this) || (parent != null && parent.belongsTo(owner));
      }
    }

    int tokens;
    private final List<Life> all = new ArrayList<>();
    private final Map<String, Life> alive = new HashMap<>();

    Object next(Random random) {
      String id = "n" + random.nextInt(12);
      Life life = alive.get(id);
      int choice = random.nextInt(20);
      if (choice == 0 && all.stream().anyMatch(each -> each.id.equals(id))) {
        all.stream()
            .filter(each -> each.belongsTo(owner -> owner.id.equals(id)))
            .forEach(each -> each.tokens.clear());
        alive.values().removeIf(each -> each.belongsTo(owner -> owner.equals(life)));
        return erase("Note", id);
      } else if (choice < 5 && life != null) {
        alive.values().removeIf(each -> each.belongsTo(life::equals));
        return delete("Note", id);
      }
      Life written = life != null ? life : new Life(id);
      Life parent = alive.get("n" + random.nextInt(12));
      written.parent = parent == null || parent.belongsTo(written::equals) ? null : parent;
      written.tokens.add("<" + tokens++ + ">");
      if (alive.put(id, written) == null) {
        all.add(written);
      }
      return with(
          upsert(
              "Note",
              id,
              "text",
              "<" + (tokens - 1) + ">",
              "parent",
              written.parent == null ? null : written.parent.id),
          "meta",
          "<" + (tokens - 1) + ">");
    }

    Set<String> kept() {
      return all.stream().flatMap(life -> life.tokens.stream()).collect(Collectors.toSet());
    }
  }

  private static Map<String, Object> read(Object... arguments) {
    return map("op", "call", "command", "read", "args", map(arguments));
  }

  private static Map<String, Object> blank(long version) {
    return map("entity", "User", "id", "u", "version", version, "values", Map.of());
  }

  private void assertNoSecrets() {
    assertThat(Tables.holding(Tables.textOf(engine.sql()), SECRETS)).isEmpty();
  }
}
