package dev.livefetch.live;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.op;
import static dev.livefetch.support.Json.upsert;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.internal.access.AccessSettings;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.Follower;
import dev.livefetch.support.LiveSocket;
import dev.livefetch.support.Site;
import dev.livefetch.support.Windows;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Each test has a store of its own. */
class SocketTest {
  private static final String MODEL =
      """
      entities:
        Note: {attributes: {text: {type: string, default: ""}, rank: {type: integer, default: 0}}}
      views:
        all: {entity: Note}
        ranked: {entity: Note, where: rank == $rank}
      """;

  private static Site site;
  private static Api api;

  private final LiveSocket socket = LiveSocket.to(api);

  @BeforeAll
  static void start() {
    site = new Site(MODEL);
    Limits limits = Limits.DEFAULT.with(Limit.MESSAGES_PER_SECOND, 100);
    api = site.launch(Map.of(), limits, AccessSettings.NONE, 2).awaitReady();
  }

  @AfterAll
  static void stop() {
    site.close();
  }

  @AfterEach
  void close() {
    socket.close();
  }

  @Test
  void aWholeListGetsEachChangeSetAsItIsPublishedInAllOfItsParts() {
    Follower follower =
        Follower.of(false, socket.follow("é \"1\"", "all", "store", "parts").nextOf("snapshot"));
    socket.nextOf("progress");

    api.applyIn(
        "parts",
        IntStream.range(0, 900)
            .mapToObj(n -> insert("Note", n, "text", "é😀".repeat(150)))
            .toArray());
    api.applyIn(
        "parts",
        op("updateWhere", "Note", "where", "rank == 0", "values", map("text", "😀".repeat(999))));
    while (follower.version() < 2) {
      List<Fields> messages = socket.until("progress");
      messages.subList(0, messages.size() - 1).forEach(follower::accept);
      assertThat(messages.get(0).get("id")).isEqualTo("é \"1\"");
    }

    Windows.assertShows(
        follower, api, map("entity", "Note", "store", "parts"), /* window= */ null, "the list");
    assertThat(site.records("views.all").stream().filter(record -> record.value().length > 200_000))
        .hasSizeGreaterThan(2);
  }

  @Test
  void aBurstReachesEachSocketInOrderUnderItsOwnId() {
    int count = 1500;
    try (LiveSocket same = LiveSocket.to(api);
        LiveSocket other = LiveSocket.to(api)) {
      Map<LiveSocket, String> ids = Map.of(socket, "a", same, "a", other, "b");
      ids.forEach((each, id) -> each.follow(id, "all", "store", "burst").nextOf("progress"));

      site.produce(
          IntStream.range(0, count)
              .mapToObj(
                  n ->
                      with(
                          insert("Note", n, "text", "x".repeat(n % 500 == 7 ? 150_000 : n % 300)),
                          "store",
                          "burst"))
              .toList());

      ids.forEach(
          (each, id) -> {
            for (long version = 1; version <= count; version++) {
              assertThat(each.nextOf("changes").all())
                  .containsEntry("id", id)
                  .containsEntry("version", version);
            }
          });
    }
  }

  @Test
  void theSameIdMovesAWindowOrReplacesAListAndUnfollowEndsIt() {
    api.applyIn("moves", insert("Note", "a"), insert("Note", "b"), insert("Note", "c", "rank", 7));

    assertThat(firstRow(socket.follow(1, "all", "store", "moves", "window", map("limit", 1))))
        .isEqualTo("a");
    assertThat(firstRow(socket.follow(1, "all", "store", "moves", "window", map("offset", 1))))
        .isEqualTo("b");
    assertThat(firstRow(socket.follow(1, "ranked", "store", "moves", "variables", map("rank", 7))))
        .isEqualTo("c");
    socket.send(map("type", "unfollow", "id", 1));
    socket.send(map("type", "await", "store", "moves", "seq", 2));
    api.applyIn("moves", insert("Note", "d", "rank", 7));

    assertThat(socket.next().all()).containsEntry("type", "progress").containsEntry("seq", 2L);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          not json                                                        |   | malformed       | not valid JSON
          [1]                                                             |   | invalid-request | must be a JSON object
          {'type':'folow','id':'x'}                                       | x | invalid-request | Did you mean "follow"?
          {'type':'follow','view':'all'}                                  |   | invalid-request | needs "id"
          {'type':'follow','id':'x','view':'al'}                          | x | not-found       | Did you mean "all"?
          {'type':'follow','id':'x','view':'all','limit':3}               | x | invalid-request | has no field "limit"
          {'type':'follow','id':'x','view':'all','store':'a b'}           | x | invalid-value   | store
          {'type':'follow','id':'x','view':'ranked'}                      | x | invalid-request | variable "rank"
          {'type':'follow','id':'x','view':'ranked','variables':{'rank':'a'}} | x | invalid-value | $rank
          {'type':'follow','id':'x','view':'all','window':{'limit':10001}} | x | too-large      | window-rows (10000)
          {'type':'follow','id':'x','view':'all','window':{'offset':-1}}  | x | invalid-request | 0 or more
          {'type':'follow','id':'x','view':'all','window':{'after':1}}    | x | invalid-request | needs "around"
          {'type':'follow','id':'x','view':'all','window':{'arund':'a'}}  | x | invalid-request | Did you mean "around"?
          {'type':'follow','id':'x','view':'all','window':{'around':'a','limit':1}} | x | invalid-request | does not go with
          {'type':'follow','id':'x','view':'all','window':{'around':'a','after':9223372036854775807}} | x | too-large | window-rows
          {'type':'await','seq':1.5}                                      |   | invalid-request | whole number
          {'type':'auth','token':1}                                       |   | invalid-request | must be a string
          """)
  void aBadMessageIsRefusedByItselfAndTheSocketGoesOn(
      String message, String id, String code, String cause) {
    Fields error = socket.send(message.replace('\'', '"')).next();

    assertThat(error.all()).containsEntry("type", "error").containsEntry("code", code);
    assertThat(error.get("id")).isEqualTo(id);
    assertThat(error.string("message")).contains(cause);
    assertThat(socket.follow("x", "all").next().string("type")).isEqualTo("snapshot");
  }

  @Test
  void tooManyMessagesOrOneThatIsTooLargeEndTheSocketAndNameTheLimit() {
    for (int i = 0; i < 2000; i++) {
      socket.send(map("type", "unfollow", "id", i));
    }
    assertThat(socket.next().string("message")).contains("messages-per-second (100)");
    assertThat(socket.next().count("status")).isEqualTo(1008);

    try (LiveSocket other = LiveSocket.to(api)) {
      Stream.of(false, false, true)
          .forEach(last -> other.raw().sendText(" ".repeat(30_000), last).join());
      assertThat(other.next().string("message")).contains("at most 65536 bytes");
    }
  }

  @Test
  void aViewThatIsDefinedAnewGivesASnapshotAndOneThatIsDroppedEndsOnlyItsList() {
    api.applyIn("views", insert("Note", "a", "rank", 1), insert("Note", "b", "rank", 2));
    api.call("PUT", "/v1/views/extra", map("entity", "Note", "sort", "rank")).ok();
    socket.follow("kept", "all", "store", "views").nextOf("progress");
    assertThat(firstRow(socket.follow("extra", "extra", "store", "views"))).isEqualTo("a");

    api.call("PUT", "/v1/views/extra", map("entity", "Note", "sort", "-rank")).ok();
    assertThat(firstRow(socket)).isEqualTo("b");
    api.call("DELETE", "/v1/views/extra", null);
    assertThat(socket.next().all()).containsEntry("id", "extra").containsEntry("code", "not-found");

    api.applyIn("views", insert("Note", "c"));
    assertThat(socket.nextOf("changes").get("id")).isEqualTo("kept");
  }

  @Test
  void aClientThatStopsReadingDelaysNoOneAndEndsWithTheRightList() {
    try (LiveSocket slow = LiveSocket.to(api)) {
      Follower follower =
          Follower.of(false, slow.follow(1, "all", "store", "slow").nextOf("snapshot"));
      slow.setReading(false);
      socket.follow(1, "all", "store", "slow").nextOf("progress");
      for (int seq = 1; seq <= 60; seq++) {
        api.applyIn("slow", upsert("Note", seq % 3, "text", seq + "x".repeat(400_000)));
        assertThat(socket.nextOf("progress").count("seq")).isEqualTo(seq);
      }
      assertThat(api.metric("livefetch_live_unsent_bytes")).isBetween(1e6, 5e6);

      slow.setReading(true);
      int snapshots = 0;
      for (Fields message = slow.next();
          message.count("seq") < 60 || message.has("id");
          message = slow.next()) {
        if (message.string("type").equals("snapshot")) {
          follower = Follower.of(false, message);
          snapshots++;
        } else if (message.has("id")) {
          follower.accept(message);
        }
      }
      assertThat(snapshots).isOne();
      Windows.assertShows(
          follower, api, map("entity", "Note", "store", "slow"), /* window= */ null, "the list");
    }
    socket.close();
    await().until(() -> api.metric("livefetch_live_connections") == 0);
  }

  /** Of the next snapshot. It reads on to the mark. */
  private static String firstRow(LiveSocket socket) {
    Fields snapshot = socket.nextOf("snapshot");
    socket.nextOf("progress");
    return snapshot.objects("sections").get(0).objects("objects").get(0).string("id");
  }
}
