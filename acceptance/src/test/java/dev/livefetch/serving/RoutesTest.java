package dev.livefetch.serving;

import static dev.livefetch.support.Json.bytes;
import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.ids;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.update;
import static dev.livefetch.support.Json.with;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.remote.Routes;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.Site;
import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Each test has a store of its own in one running service. */
class RoutesTest {
  private static Site site;
  private static Api api;

  @BeforeAll
  static void start() {
    site =
        new Site(
            """
        entities:
          Note: {attributes: {rank: {type: integer, default: 0}, owner: {type: string, default: me}}}
        views:
          inbox: {entity: Note, where: owner == $owner, sort: [rank]}
        """);
    api = site.start();
  }

  @AfterAll
  static void stop() {
    site.close();
  }

  @Test
  void theStatusOfAMutationTellsItsFate() {
    assertThat(
            Stream.of(
                    insert("Note", "n"),
                    insert("Note", "n"),
                    with(update("Note", "n"), "if", "rank > 0"),
                    update("Note", "n", "rank", "x"),
                    delete("Note", "none"),
                    "{",
                    map("hello", 1),
                    with(insert("Note", "m"), "store", "other"))
                .map(body -> api.call("POST", "/v1/mutations?store=status", body).outcome()))
        .containsExactly(
            "200 applied",
            "409 already-exists",
            "409 precondition-failed",
            "422 invalid-value",
            "422 not-found",
            "400 malformed",
            "400 malformed",
            "400 invalid-request");
    assertThat(api.get("/v1/rejections?store=status").ok().objects("rejections"))
        .map(rejection -> rejection.object("error").get("code"))
        .containsExactly("not-found", "invalid-value", "precondition-failed", "already-exists");
  }

  @Test
  void withoutWaitingTheResultIsAskedForLaterAndMinSeqWaitsForIt() {
    CompletableFuture<Fields> waiting =
        CompletableFuture.supplyAsync(
            () -> api.fetch(map("entity", "Note", "store", "later", "minSeq", 1, "result", "ids")));
    Api.Reply accepted =
        api.call("POST", "/v1/mutations?store=later&wait=false", insert("Note", "n"));
    assertThat(accepted.outcome()).isEqualTo("202 pending");
    assertThat(waiting.join().all()).isEqualTo(map("ids", List.of("n"), "seq", 1L));
    assertThat(api.get("/v1/mutations/" + accepted.json().string("id") + "?store=later").outcome())
        .isEqualTo("200 applied");
    assertThat(api.get("/v1/mutations/unknown?store=later").outcome()).isEqualTo("404 not-found");
  }

  @Test
  void anIdMayHoldAnyCharacter() {
    String id = "a/b c+d?e#f%g;h.json é😀";
    api.send(map("id", id, "store", "ids", "ops", List.of(insert("Note", id)))).ok();
    assertThat(
            Stream.of("/v1/objects/Note/", "/v1/mutations/")
                .map(route -> api.get(route + Routes.segment(id) + "?store=ids").ok().get("id")))
        .containsExactly(id, id);
  }

  @Test
  void historyTheLogAndAsOfTellTheSameStory() {
    api.send(
            map(
                "store",
                "log",
                "meta",
                map("user", "u1"),
                "ops",
                List.of(insert("Note", "other"), insert("Note", "n"), insert("Note", "third"))))
        .ok();
    Stream.of(update("Note", "n", "rank", 5), delete("Note", "n"), insert("Note", "n", "rank", 9))
        .forEach(operation -> api.send(with(operation, "store", "log")).ok());
    List<Fields> history = api.get("/v1/objects/Note/n/history?store=log").ok().objects("events");
    assertThat(history)
        .map(
            event ->
                event.get("seq")
                    + " "
                    + event.get("type")
                    + " "
                    + event.get("meta")
                    + " "
                    + event.get("previous"))
        .containsExactly(
            "1 insert {user=u1} null",
            "2 update null {rank=0}",
            "3 delete null null",
            "4 insert null null");
    assertThat(
            Stream.of(
                    "0",
                    "1",
                    "2",
                    "3",
                    "4",
                    history.get(1).string("time"),
                    "2001-01-01T00:00:00+02:00")
                .map(point -> api.get("/v1/objects/Note/n?store=log&asOf=" + point))
                .map(
                    reply -> reply.status() == 404 ? "none" : reply.ok().map("values").get("rank")))
        .containsExactly("none", 0L, 5L, "none", 9L, 5L, "none");
    assertThat(
            ids(
                api.objects(
                    map(
                        "entity",
                        "Note",
                        "store",
                        "log",
                        "asOf",
                        history.get(2).get("time"),
                        "batchSize",
                        1))))
        .containsExactly("other", "third");

    List<String> log = new ArrayList<>();
    for (String after = "0"; after != null; ) {
      Fields page = api.get("/v1/events?store=log&batchSize=2&after=" + after).ok();
      page.objects("events")
          .forEach(event -> log.add(event.get("seq") + " " + event.object("object").get("id")));
      after = page.optionalString("next");
    }
    assertThat(log).containsExactly("1 other", "1 n", "1 third", "2 n", "3 n", "4 n");
    assertThat(api.get("/v1/events?store=log&after=3").ok().list("events")).hasSize(1);
  }

  @Test
  void anInstanceThatNeverHadAnObjectHasVersionZeroAndOneSection() {
    assertThat(api.get("/v1/views/inbox?var.owner=nobody").ok().all())
        .isEqualTo(
            JsonInput.parse(
                """
        {"view": "inbox", "store": "default", "variables": {"owner": "nobody"}, "epoch": 1, "version": 0, "seq": 0, "time": "1970-01-01T00:00:00Z", "count": 0, "sections": [{"name": null, "indexTitle": null, "objects": []}]}"""));
  }

  @Test
  void aVariableWithoutItsPrefixIsRefusedWithTheWayToWriteIt() {
    assertThat(api.get("/v1/views/inbox?owner=me").json().string("detail")).contains("var.owner");
  }

  @Test
  void theStreamSendsASnapshotOnlyToAClientThatIsBehind() {
    String path = "/v1/views/inbox/stream?store=stream&var.owner=me";
    api.send(with(insert("Note", "first"), "store", "stream")).ok();
    try (Stream<String> fresh = api.lines(path).body();
        Stream<String> current = api.withHeader("Last-Event-ID", "1-1").lines(path).body();
        Stream<String> behind = api.withHeader("Last-Event-ID", "1-0").lines(path).body()) {
      api.send(with(insert("Note", "theirs", "owner", "them"), "store", "stream")).ok();
      api.send(with(insert("Note", "second"), "store", "stream")).ok();
      assertThat(heads(fresh, 4))
          .isEqualTo(heads(behind, 4))
          .containsExactly("event: snapshot", "id: 1-1", "event: changes", "id: 1-2");
      assertThat(heads(current, 2)).containsExactly("event: changes", "id: 1-2");
    }
  }

  @Test
  void everyErrorIsAProblemDocument() {
    assertThat(
            Stream.of(
                api.get("/v1/objects/Note/none"),
                api.get("/v1/objects/Nope/1"),
                api.get("/v1/views/inbx"),
                api.get("/v1/views/inbox"),
                api.get("/v1/events?afer=1"),
                api.get("/nowhere"),
                api.call("PUT", "/v1/fetch", ""),
                api.call("POST", "/v1/fetch", ""),
                api.call("PUT", "/v1/views/bad", map("entity", "Note", "where", "rank > $least")),
                api.get("/v1/objects/Note/%00"),
                api.get("/v1/events?store=a%2Fb")))
        .allSatisfy(reply -> assertThat(reply.type()).isEqualTo("application/problem+json"))
        .map(Api.Reply::outcome)
        .containsExactly(
            "404 not-found",
            "404 unknown-entity",
            "404 not-found",
            "400 invalid-request",
            "400 invalid-request",
            "404 not-found",
            "405 invalid-request",
            "400 malformed",
            "400 invalid-predicate",
            "400 invalid-value",
            "400 invalid-value");
  }

  @Test
  void aForeignPageCannotUseALoopbackProcess() throws IOException {
    assertThat(
            api.withHeader("Origin", "https://example.com")
                .send(with(insert("Note", "planted"), "store", "foreign"))
                .status())
        .isEqualTo(403);
    assertThat(api.withHeader("Origin", "http://localhost:1").get("/v1/model").status())
        .isEqualTo(403);
    assertThat(
            api.withHeader("Origin", api.url())
                .send(with(insert("Note", "planted"), "store", "foreign"))
                .status())
        .isEqualTo(200);
    try (Socket socket = new Socket(InetAddress.getLoopbackAddress(), api.port())) {
      socket
          .getOutputStream()
          .write(
              bytes(
                  "GET /v1/model HTTP/1.1\r\nHost: localhost.example.com\r\nConnection: close\r\n\r\n"));
      assertThat(new String(socket.getInputStream().readAllBytes(), UTF_8))
          .startsWith("HTTP/1.1 403");
    }
  }

  private static List<String> heads(Stream<String> lines, int count) {
    return lines
        .filter(line -> line.startsWith("event:") || line.startsWith("id:"))
        .limit(count)
        .toList();
  }
}
