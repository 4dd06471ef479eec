package dev.livefetch.serving;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.ids;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.with;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.client.Livefetch;
import dev.livefetch.client.Mutation;
import dev.livefetch.data.DataObject;
import dev.livefetch.internal.access.JwtSettings;
import dev.livefetch.internal.access.TokenSigner;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.mutation.MutationDecoder;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.system.DeferredDao;
import dev.livefetch.internal.wire.Actor;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.Documents;
import dev.livefetch.support.FreePorts;
import dev.livefetch.support.Json;
import dev.livefetch.support.LiveSocket;
import dev.livefetch.support.Program;
import dev.livefetch.support.Site;
import java.time.Instant;
import java.util.Base64;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.header.Header;
import org.apache.kafka.common.header.internals.RecordHeader;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;

/** End users' tokens on every route, on the socket, and in the clients. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
class RolesTest {
  private static final String MODEL =
      """
      entities:
        Member: {attributes: {user: string, room: string}}
        Note:
          attributes: {author: string, room: string, text: string, rank: {type: string, default: hidden-rank}}
      requests:
        own: {entity: Note, where: author == $user, sort: [rank], properties: [text], limit: 3}
        all: {entity: Note}
      views:
        thread: {entity: Note, where: room == $room, properties: [author, text]}
        own: {entity: Note, where: author == $user, properties: [text]}
        all: {entity: Note}
      roles:
        signed-in:
          views:
            thread: {require: {entity: Member, where: room == $room AND user == $auth.sub}}
            own: {bind: {user: $auth.sub}}
          requests:
            own: {bind: {user: $auth.sub}}
          entities:
            Note:
              insert: {if: room == $auth.room, set: {author: $auth.sub}, only: [room, text]}
              delete: {if: author == $auth.sub}
        moderator:
          entities: {Note: {delete: {}}}
      """;
  private static final String SECRET = "--jwt-secret=0123456789abcdef0123456789abcdef";
  private static final String ADMIN = "admin-0123456789abcdef";

  private final Site site = new Site(MODEL);
  private final Api api =
      site.serve("--http-host=127.0.0.1", "--token=admin=" + ADMIN, SECRET, "--partitions=2");
  private final Api admin = api.withToken(ADMIN);
  private final Api ada = user("ada", "--claim=room=ours");

  @BeforeAll
  void fill() {
    admin
        .send(
            with(
                ops(
                    insert("Member", "a", "user", "ada", "room", "ours"),
                    insert("Note", "mine", "author", "ada", "room", "ours", "text", "hello"),
                    insert(
                        "Note", "bobs", "author", "bob", "room", "theirs", "text", "hidden-text")),
                "id",
                "fill"))
        .ok();
  }

  @AfterAll
  void close() {
    site.close();
  }

  /**
   * A route that is added to the file is walked too, and must be closed unless it is named here.
   */
  @Test
  void everyRouteGivesAnEndUserOnlyWhatItsRulesAllow() {
    Set<String> open = Set.of("sendMutation", "getResult", "fetch", "getSnapshot", "followView");
    Set<String> walked = new HashSet<>();
    Documents.read("openapi.yaml")
        .get("paths")
        .properties()
        .forEach(
            route ->
                route
                    .getValue()
                    .properties()
                    .forEach(
                        operation -> {
                          String name = operation.getValue().path("operationId").asText();
                          if (name.isEmpty()) {
                            return;
                          }
                          walked.add(name);
                          String method = operation.getKey().toUpperCase(Locale.ROOT);
                          Function<Boolean, Api.Reply> probe =
                              exists ->
                                  ada.call(
                                      method,
                                      route
                                          .getKey()
                                          .replace("{entity}", exists ? "Note" : "Nope")
                                          .replace("{view}", exists ? "all" : "nope")
                                          .replace("{record}", exists ? "0-0" : "nope")
                                          .replace(
                                              "mutations/{id}",
                                              "mutations/" + (exists ? "fill" : "nope"))
                                          .replace("{id}", exists ? "bobs" : "nope"),
                                      switch (name) {
                                        case "sendMutation" ->
                                            delete("Note", exists ? "bobs" : "nope");
                                        case "fetch" -> map("request", exists ? "all" : "nope");
                                        default ->
                                            method.equals("PUT") ? map("entity", "Note") : null;
                                      });
                          Api.Reply existing = probe.apply(true);
                          Api.Reply missing = probe.apply(false);
                          assertThat(existing.body()).as(name).doesNotContain("hidden-");
                          if (!operation.getValue().has("security")) {
                            assertThat(existing.outcome())
                                .as(name)
                                .isEqualTo(
                                    name.equals("getResult") ? "404 not-found" : "403 forbidden");
                            assertThat(causeOf(existing).replaceAll("\"(all|fill)\"", "\"nope\""))
                                .as(name)
                                .isEqualTo(causeOf(missing));
                            assertThat(causeOf(existing).contains("A role cannot give it"))
                                .as(name)
                                .isEqualTo(!open.contains(name));
                          }
                        }));
    assertThat(walked).containsAll(open).hasSizeGreaterThan(15);
    assertThat(admin.count("Note", "id == 'bobs'")).isOne();
    assertThat(admin.get("/v1/views").ok().list("views")).hasSize(3);
  }

  @Test
  void snapshotsWindowsAndStreamsKeepToTheRules() {
    for (String route :
        List.of("?", "?limit=5&", "?around=bobs&", "/stream?", "/stream?limit=5&")) {
      for (String list :
          List.of(
              "thread%svar.room=theirs",
              "thread%svar.room=nowhere", "own%svar.user=bob", "own%sstore=other", "all%s")) {
        assertThat(ada.get("/v1/views/" + list.formatted(route)).outcome())
            .as(list + route)
            .isEqualTo("403 forbidden");
      }
    }
    for (String list : List.of("own", "own?var.user=ada", "own?limit=5", "thread?var.room=ours")) {
      assertThat(ada.get("/v1/views/" + list).ok().all().toString()).contains("hello");
    }
    assertThat(ada.get("/v1/views/thread").outcome()).isEqualTo("400 invalid-request");
    assertThat(user("ada", "--store=other").get("/v1/views/own").outcome())
        .isEqualTo("403 forbidden");
    assertThat(user("ada", "--store=other").get("/v1/views/own?store=other").ok().count("count"))
        .isZero();
  }

  @Test
  void aStoredRequestCanBePagedButNotChanged() {
    Api cy = user("cy", "--claim=room=paged");
    long seq =
        cy.apply(
                IntStream.range(0, 5)
                    .mapToObj(i -> insert("Note", "cy" + i, "room", "paged", "text", "t"))
                    .toArray())
            .count("seq");
    Map<String, Object> own = map("request", "own", "batchSize", 1, "minSeq", seq);

    assertThat(ids(cy.objects(own))).containsExactly("cy0", "cy1", "cy2");
    Map.of(
            "limit",
            0,
            "offset",
            3,
            "properties",
            List.of("rank"),
            "sort",
            List.of("text"),
            "asOf",
            1,
            "prefetch",
            List.of(),
            "result",
            "count",
            "stores",
            List.of("default"),
            "entity",
            "Note",
            "variables",
            map("user", "bob"))
        .forEach(
            (field, value) ->
                assertThat(cy.call("POST", "/v1/fetch", with(own, field, value)).outcome())
                    .as(field)
                    .isEqualTo("403 forbidden"));
    String next = cy.fetch(own).string("next");
    String plain = admin.fetch(with(own, "variables", map("user", "cy"))).string("next");
    assertThat(new String(Base64.getUrlDecoder().decode(plain), UTF_8)).contains("hidden-rank");
    assertThat(new String(Base64.getUrlDecoder().decode(next), UTF_8))
        .doesNotContain("hidden-rank");
    assertThat(cy.call("POST", "/v1/fetch", with(own, "after", plain)).outcome())
        .isEqualTo("400 invalid-request");
    assertThat(ada.call("POST", "/v1/fetch", with(own, "after", next)).outcome())
        .isEqualTo("400 invalid-request");
  }

  @Test
  void everySocketMessageKeepsToTheRules() {
    Set<String> sent = new HashSet<>();
    try (LiveSocket socket = LiveSocket.to(api)) {
      Function<Map<String, Object>, LiveSocket> send =
          message -> {
            sent.add((String) message.get("type"));
            return socket.send(message);
          };
      socket.send(map("type", "auth", "token", token("ada")));
      for (Map<String, Object> refused :
          List.of(
              map("view", "all"),
              map("view", "nope"),
              map("view", "own", "variables", map("user", "bob")),
              map("view", "own", "store", "other"),
              map(
                  "view",
                  "thread",
                  "variables",
                  map("room", "theirs"),
                  "window",
                  map("around", "bobs")))) {
        assertThat(send.apply(with(refused, "type", "follow", "id", 1)).next().all())
            .containsEntry("code", "forbidden")
            .containsEntry("id", 1L);
      }
      assertThat(send.apply(map("type", "await", "store", "other", "seq", 0)).next().get("code"))
          .isEqualTo("forbidden");
      assertThat(send.apply(map("type", "await", "seq", 1)).next().get("type"))
          .isEqualTo("progress");
      assertThat(send.apply(map("type", "follow", "id", 1, "view", "own")).next().all().toString())
          .contains("hello");
      send.apply(map("type", "follow", "id", 2, "view", "thread", "variables", map("room", "ours")))
          .nextOf("snapshot");
      send.apply(map("type", "unfollow", "id", 2))
          .send(map("type", "await", "seq", 1))
          .nextOf("progress");
      assertThat(send.apply(map("type", "auth", "token", token("eve"))).nextOf("error").all())
          .containsEntry("code", "forbidden")
          .containsEntry("id", 1L);
    }
    assertThat(sent)
        .hasSameElementsAs(
            Documents.read("json/socket-request.schema.json").findValuesAsText("const"));
  }

  @Test
  void aRemovedMemberGetsNoLaterMessageWhileMessagesFlow() throws Exception {
    admin.apply(
        insert("Member", "d", "user", "dee", "room", "busy"),
        insert("Member", "s", "user", "sam", "room", "busy"));
    Api dee = user("dee");
    List<LiveSocket> sockets =
        List.of(
            site.own(LiveSocket.to(dee)).follow(1, "thread", "variables", map("room", "busy")),
            site.own(LiveSocket.to(dee))
                .follow(
                    1, "thread", "variables", map("room", "busy"), "window", map("limit", 5000)));
    LiveSocket staying =
        site.own(LiveSocket.to(user("sam"))).follow(1, "thread", "variables", map("room", "busy"));
    Stream<String> events = dee.lines("/v1/views/thread/stream?var.room=busy").body();
    Stream.concat(sockets.stream(), Stream.of(staying))
        .forEach(socket -> socket.nextOf("progress"));
    IntFunction<Object> note =
        i ->
            insert(
                "Note",
                "busy" + i,
                "author",
                "sam",
                "room",
                "busy",
                "text",
                i < 600 ? "before" : "later");
    admin.send(note.apply(0)).ok();
    sockets.forEach(socket -> socket.nextOf("changes"));

    for (int from = 1; from < 1200; from += 25) {
      site.produce(
          IntStream.range(from, from + 25)
              .mapToObj(i -> i == 600 ? ops(note.apply(i), delete("Member", "d")) : note.apply(i))
              .toList());
      Thread.sleep(5);
    }

    for (LiveSocket socket : sockets) {
      List<Fields> got = socket.until("error");
      assertThat(got.get(got.size() - 1).get("code")).isEqualTo("forbidden");
      assertThat(got.stream().map(Fields::all).toList().toString()).doesNotContain("later");
    }
    assertThat(events.collect(joining("\n")))
        .contains("before", "event: error", "forbidden")
        .doesNotContain("later");
    while (!staying.next().all().toString().contains("busy1200")) {
      assertThat(sockets).allMatch(socket -> socket.poll(0) == null);
    }
    assertThat(dee.get("/v1/views/thread?var.room=busy").outcome()).isEqualTo("403 forbidden");
  }

  @Test
  void theActorComesFromTheTokenAloneAndEachEndUserHasItsOwnIds() {
    Object post =
        map("id", "same", "ops", List.of(insert("Note", "posted", "room", "ours", "text", "hi")));
    Api forging =
        ada.withHeader("livefetch-actor", "bob").withHeader("livefetch-roles", "[\"moderator\"]");

    assertThat(forging.send(post).ok().get("actor")).isEqualTo("ada");
    assertThat(forging.send(delete("Note", "bobs")).outcome()).isEqualTo("403 forbidden");
    assertThat(ada.send(with(ops(), "actor", "bob")).outcome()).isEqualTo("400 malformed");
    assertThat(user("eve").get("/v1/mutations/same").outcome()).isEqualTo("404 not-found");
    assertThat(user("eve").get("/v1/mutations/same?actor=ada").outcome())
        .isEqualTo("403 forbidden");
    assertThat(user("eve").send(post).outcome()).isEqualTo("403 forbidden");
    assertThat(ada.get("/v1/mutations/same").outcome()).isEqualTo("200 applied");
    assertThat(admin.get("/v1/mutations/same?actor=eve").outcome()).isEqualTo("200 forbidden");
    assertThat(user("max", "--role=moderator").send(delete("Note", "posted")).outcome())
        .isEqualTo("200 applied");
    assertThat(admin.get("/v1/objects/Note/posted/history").ok().objects("events"))
        .extracting(event -> event.get("actor"))
        .containsExactly("ada", "max");
  }

  @Test
  void aRightLiftsOnlyItsOwnRules() {
    Api reader = user("rita", "--role=read", "--claim=room=rights");
    Api writer = user("walt", "--role=write");

    assertThat(reader.count("Note", "id == 'bobs'")).isOne();
    assertThat(reader.send(delete("Note", "bobs")).outcome()).isEqualTo("403 forbidden");
    assertThat(
            reader
                .send(
                    map(
                        "id",
                        "ritas",
                        "ops",
                        List.of(insert("Note", "r", "room", "rights", "text", "t"))))
                .outcome())
        .isEqualTo("200 applied");
    assertThat(Stream.of("ritas", "fill").map(id -> reader.get("/v1/mutations/" + id).outcome()))
        .containsOnly("200 applied");
    assertThat(
            writer.send(map("id", "walts", "ops", List.of(delete("Note", "r")))).ok().get("actor"))
        .isEqualTo("walt");
    assertThat(admin.get("/v1/mutations/walts").ok().get("actor")).isEqualTo("walt");
    assertThat(writer.get("/v1/views/all").outcome()).isEqualTo("403 forbidden");
    assertThat(writer.get("/v1/views/own").ok().count("count")).isZero();
  }

  @Test
  void theRulesTravelWithARecordThatIsForwardedDeferredOrRetried() {
    BiConsumer<Integer, String> produce =
        (partition, roles) ->
            site.send(
                List.of(
                    new ProducerRecord<>(
                        site.name() + ".mutations",
                        partition,
                        (byte[]) null,
                        Json.bytes(
                            map(
                                "id",
                                "k" + partition + roles,
                                "store",
                                "k",
                                "ops",
                                List.of(delete("Note", "kept")))),
                        List.<Header>of(
                            new RecordHeader("livefetch-actor", "kim".getBytes(UTF_8)),
                            new RecordHeader("livefetch-roles", roles.getBytes(UTF_8))))));
    admin
        .send(with(insert("Note", "kept", "author", "bob", "room", "k", "text", "t"), "store", "k"))
        .ok();
    produce.accept(0, "[]");
    produce.accept(1, "[]");
    produce.accept(0, "not a list");
    await()
        .untilAsserted(
            () ->
                assertThat(admin.get("/v1/rejections?store=k").ok().objects("rejections"))
                    .extracting(
                        rejection ->
                            rejection.get("actor") + " " + rejection.object("error").get("code"))
                    .containsExactlyInAnyOrder("kim forbidden", "kim forbidden", "kim malformed"));

    assertThat(Program.run(site.flags("retry", "--store=k")).err()).contains("forbidden");
    assertThat(admin.get("/v1/objects/Note/kept?store=k").status()).isEqualTo(200);

    Actor kim = new Actor("kim", Set.of(), map("room", "a b"));
    try (DatabaseConnection connection =
        site.deployment().database().open(Database.Use.MAINTENANCE)) {
      connection.begin();
      connection
          .dao(DeferredDao.class)
          .add(
              List.of(
                  MutationDecoder.unreadable(
                      InputRecord.of(new InputRecord.Origin("t", 0, 0), new byte[0], kim))));
      assertThat(
              connection
                  .dao(DeferredDao.class)
                  .oldest(new String[] {"default"}, 1, 1000)
                  .get(0)
                  .toRecord()
                  .sender())
          .isEqualTo(kim.toHeaders());
      connection.rollback();
    }
  }

  @Test
  void theJavaClientWorksAsAnEndUser() {
    Livefetch client = Livefetch.at(api.url()).withToken(token("jo", "--claim=room=java"));
    DataObject note = new DataObject("Note", "jos", 0, Map.of("room", "java", "text", "t"));

    assertThat(client.send(new Mutation().insert(note)).orThrow().actor()).contains("jo");
    assertThat(
            client
                .send(new Mutation().operation(delete("Note", "bobs")))
                .rejection()
                .orElseThrow()
                .code())
        .isEqualTo("forbidden");
    assertThat(client.request("own", Map.of(), DataObject.class).first().orElseThrow().id())
        .isEqualTo("jos");
  }

  @Test
  void theCommandFetchesAStoredRequest() {
    Function<String, Program.Run> fetch =
        user ->
            Program.run(
                "fetch",
                "--request=own",
                "--var=user=" + user,
                "--json",
                "--url=" + api.url(),
                "--token=" + token("bob"));

    assertThat(fetch.apply("bob").out()).contains("hidden-text").doesNotContain("hello");
    assertThat(fetch.apply("ada").err()).contains("forbidden");
  }

  @Test
  void aModelWithRolesNeedsAnAudienceAndTokensThatExpire() {
    assertThat(
            Program.run(site.serveFlags(FreePorts.next(), "--jwt-jwks=http://127.0.0.1:1/keys"))
                .err())
        .contains("Set --jwt-audience");
    String lasting =
        new TokenSigner(
                new JwtSettings(
                    SECRET.split("=", 2)[1],
                    /* keySet= */ null,
                    /* issuer= */ null,
                    /* audience= */ null,
                    List.of("roles"),
                    /* storesClaim= */ null,
                    /* requiresExpiry= */ false))
            .sign("ada", List.of(), List.of(), map("exp", null), Instant.EPOCH);
    assertThat(api.withToken(lasting).get("/v1/views/own").outcome()).isEqualTo("401 unauthorized");
    assertThat(Program.run("token", "--sub=ada").err()).contains("--jwt-secret");
  }

  private static String causeOf(Api.Reply reply) {
    return reply.json().has("error")
        ? reply.json().object("error").string("message")
        : reply.json().string("detail");
  }

  private Api user(String subject, String... flags) {
    return api.withToken(token(subject, flags));
  }

  private static String token(String subject, String... flags) {
    Program.Run run =
        Program.run(
            Stream.concat(Stream.of("token", SECRET, "--sub=" + subject), Stream.of(flags))
                .toArray(String[]::new));
    assertThat(run.status()).as(run.err()).isZero();
    return run.out().strip();
  }
}
