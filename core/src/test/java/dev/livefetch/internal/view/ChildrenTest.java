package dev.livefetch.internal.view;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.support.Engine;
import dev.livefetch.support.Json;
import dev.livefetch.support.MemoryEngine;
import dev.livefetch.support.ViewCase;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ChildrenTest extends ViewCase {
  static final String ENTITIES =
      """
      entities:
        Thread:
          relationships:
            messages: {to: Message, many: true, inverse: thread}
            seats: {to: Seat, many: true, inverse: thread}
        Message:
          attributes: {n: integer, text: {type: string, default: ""}}
          relationships:
            thread: {to: Thread, inverse: messages}
        Seat:
          attributes: {user: string, read: {type: integer, default: 0}}
          relationships:
            thread: {to: Thread, inverse: seats, optional: true}
          derived:
            unread: SUBQUERY(thread.messages, $m, $m.n > read).@count
      """;
  static final String INBOX =
      ENTITIES
          + """
          views:
            inbox:
              entity: Seat
              where: user == $user
              properties: [unread, {thread.messages: {sort: -n, limit: 1, properties: n}}]
          """;

  @Test
  void aChangeAmongTheChildrenThatShowUpdatesTheRowAndNoOtherDoes() {
    engine = start(INBOX, Engine.Options.standard());
    engine.apply(
        insert("Thread", "t"),
        insert("Seat", "s", "user", "ada", "thread", "t"),
        message(1),
        message(2));

    assertThat(
            changeSetsOf(
                update("Message", 1, "text", "hidden"), update("Message", 2, "text", "not shown")))
        .isEmpty();
    assertThat(changes(changeSetsOf(message(3)).get(0)))
        .containsExactly(
            "update s {'unread':3,'thread.messages':[{'entity':'Message','id':'3','values':{'n':3}}]}");
    assertThat(changes(changeSetsOf(delete("Message", 3), update("Seat", "s", "read", 1)).get(0)))
        .containsExactly(
            "update s {'unread':1,'thread.messages':[{'entity':'Message','id':'2','values':{'n':2}}]}");
    assertThat(changes(changeSetsOf(update("Seat", "s", "thread", null)).get(0)))
        .containsExactly("update s {'unread':null,'thread.messages':null}");
  }

  @ParameterizedTest
  @ValueSource(ints = {60, 700})
  void theLatestChildIsFoundAgainWhenMoreThanTheSlackHaveGone(int count) {
    engine = start(INBOX, Engine.Options.standard());
    engine.apply(insert("Thread", "t"), insert("Seat", "s", "user", "ada", "thread", "t"));
    engine.apply(IntStream.rangeClosed(1, count).mapToObj(ChildrenTest::message).toArray());
    engine.takeOutputs();

    engine.sendInBatches(
        IntStream.range(0, 50).mapToObj(n -> delete("Message", count - n)).toList(), () -> 7);

    assertThat(engine.take(Output.Kind.CHANGES))
        .map(set -> changes(set).get(0).replaceAll(".*'n':(\\d+).*", "$1"))
        .isEqualTo(IntStream.rangeClosed(1, 50).mapToObj(n -> "" + (count - n)).toList());
  }

  @Test
  void aFetchShowsWholeChildrenAndGivesThemItsVariables() {
    engine = start(ENTITIES, Engine.Options.standard());
    engine.apply(insert("Thread", "t"), message(1), message(2));
    Map<String, Object> children = map("messages", map("where", "n > $least"));

    assertThat(
            text(
                engine
                    .objects(
                        map(
                            "entity",
                            "Thread",
                            "variables",
                            map("least", 1),
                            "properties",
                            List.of(children, map("seats", null))))
                    .get(0)
                    .get("values")))
        .isEqualTo(
            "{'messages':[{'entity':'Message','id':'2','version':1,'values':{'n':2,'text':'','thread':'t'}}],'seats':[]}");
  }

  @Test
  void childrenThatOutgrowARowAreRefusedAndTheStoreGoesOn() {
    engine =
        start(
            ENTITIES + "views: {all: {entity: Thread, properties: [{messages: {}}]}}",
            Engine.Options.standard());
    engine.apply(insert("Thread", "t"));
    List<Fields> results =
        engine.sendBatch(
            IntStream.range(0, 6)
                .mapToObj(
                    n -> insert("Message", n, "thread", "t", "n", n, "text", "x".repeat(500_000)))
                .toList());

    assertThat(results)
        .map(Json::outcome)
        .containsExactly("applied", "applied", "applied", "applied", "too-large", "too-large");
    assertThat(results.get(4).object("error").string("message")).contains("the view \"all\"");
    assertThat(changeSetsOf(message(9))).hasSize(1);
  }

  @Test
  void aFetchOfTooManyChildrenSaysHowToAskForFewer() {
    engine = start(ENTITIES, Engine.Options.standard());
    engine.apply(insert("Thread", "t"));
    engine.sendBatch(
        IntStream.range(0, 9)
            .mapToObj(n -> insert("Message", n, "thread", "t", "n", n, "text", "x".repeat(500_000)))
            .toList());

    assertThatThrownBy(
            () ->
                engine.fetch(
                    map("entity", "Thread", "properties", List.of(map("messages", map())))))
        .hasMessageContaining("Thread.messages take over 4 MiB in one row. Give them a \"limit\"");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          [messages]                                  | {messages: {}} shows its objects
          [{messages: {limt: 1}}]                     | has no field "limt". Did you mean "limit"?
          [{messages: [n]}]                           | a list of children must be
          [{messages: {sort: m}}]                     | in the children "messages": "sort" names "m"
          [{messages: {where: n == $x}}]              | a row is the same in every instance
          [{id: {}}]                                  | ends in a to-many
          [{messages: {}, seats: {}}]                 | one to-many with its children
          [{messages: {}}, {messages: {limit: 1}}]    | names "messages" twice
          [{seats: {properties: [{thread.seats: {properties: [{thread.seats: {properties: [{thread.seats: {}}]}}]}}]}}] | up to 3 deep
          """)
  void wrongChildrenAreRefusedWithTheCause(String properties, String cause) {
    assertThatThrownBy(
            () ->
                new MemoryEngine(
                    ENTITIES + "views: {v: {entity: Thread, properties: " + properties + "}}"))
        .hasMessageContaining(cause);
  }

  static Map<String, Object> message(int n) {
    return insert("Message", n, "thread", "t", "n", n);
  }
}
