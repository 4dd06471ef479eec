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

  static final String SCHEDULED =
      """
      entities:
        Topic:
          attributes: {name: {type: string, default: ""}}
          relationships:
            posts: {to: Post, many: true, inverse: topic}
        Post:
          attributes: {at: timestamp, text: string}
          relationships:
            topic: {to: Topic, inverse: posts}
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
    List<Fields> results = sendLargeMessages(6);

    assertThat(results)
        .map(Json::outcome)
        .containsExactly("applied", "applied", "applied", "applied", "too-large", "too-large");
    assertThat(results.get(4).object("error").string("message")).contains("the view \"all\"");
    assertThat(changeSetsOf(message(9))).hasSize(1);
  }

  /** Five are too many for a record, and nine too many for a list. */
  @ParameterizedTest
  @CsvSource({"5, ''", "9, ''", "5, 'limit: 3,'", "9, 'limit: 3,'"})
  void childrenThatTimeMakesTooLargeAreOmittedUntilTheyFit(int count, String window) {
    engine = start(scheduled(window), Engine.Options.standard().withBudget(0));
    schedule(count);

    engine.passTimeTo(Engine.START.plusSeconds(60));

    assertThat(engine.take(Output.Kind.CHANGES))
        .flatMap(ViewCase::changes)
        .containsExactly("update t {'name':'','posts':{'omitted':'too-large'}}");
    assertThat(changeSetsOf(update("Topic", "t", "name", "x")))
        .flatMap(ViewCase::changes)
        .containsExactly("update t {'name':'x','posts':{'omitted':'too-large'}}");
    for (int n = count - 1; n > 4; n--) {
      engine.apply(delete("Post", n));
    }
    assertThat(changeSetsOf(delete("Post", 4)).get(0).objects("changes"))
        .flatMap(change -> change.object("object").object("values").objects("posts"))
        .map(post -> post.string("id"))
        .containsExactly("0", "1", "2", "3");
  }

  @Test
  void aListIsOmittedWhenTimeMakesOneOfItsChildrenTooLarge() {
    engine =
        start(
            SCHEDULED
                + "views: {v: {entity: Topic, properties: [{posts: {limit: 1, properties: [{topic.posts: {where: at <= now()}}]}}]}}",
            Engine.Options.standard());
    schedule(9);

    engine.passTimeTo(Engine.START.plusSeconds(60));

    assertThat(engine.take(Output.Kind.CHANGES))
        .flatMap(ViewCase::changes)
        .containsExactly("update t {'posts':{'omitted':'too-large'}}");
  }

  @Test
  void aFetchOfTooManyChildrenSaysHowToAskForFewer() {
    engine = start(ENTITIES, Engine.Options.standard());
    engine.apply(insert("Thread", "t"));
    sendLargeMessages(9);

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
          [{messages: [n]}]                           | Write {messages: {properties: [...]}}
          [messages.n]                                | {messages: {properties: [n]}} shows its objects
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

  static String scheduled(String window) {
    return SCHEDULED
        + "views: {v: {entity: Topic, %s properties: [name, {posts: {where: at <= now()}}]}}"
            .formatted(window);
  }

  /** Gives a topic large posts that all fall due after a minute. */
  void schedule(int count) {
    engine.apply(insert("Topic", "t"));
    for (int n = 0; n < count; n++) {
      engine.apply(
          insert(
              "Post",
              n,
              "topic",
              "t",
              "at",
              Engine.START.plusSeconds(60),
              "text",
              "x".repeat(500_000)));
    }
    engine.takeOutputs();
  }

  static Map<String, Object> message(int n) {
    return insert("Message", n, "thread", "t", "n", n);
  }

  private List<Fields> sendLargeMessages(int count) {
    return engine.sendBatch(
        IntStream.range(0, count)
            .mapToObj(n -> insert("Message", n, "thread", "t", "n", n, "text", "x".repeat(500_000)))
            .toList());
  }
}
