package dev.livefetch.live;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.IdentityProvider;
import dev.livefetch.support.LiveSocket;
import dev.livefetch.support.Program;
import dev.livefetch.support.Site;
import java.net.http.HttpHeaders;
import java.net.http.WebSocketHandshakeException;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Tokens on the socket, and pages from other origins. */
class SocketAccessTest {
  private static final String MODEL = "entities: {Note: {}}\nviews: {all: {entity: Note}}";
  private static final String ADMIN = "admin-0123456789abcdef";
  private static final String PAGE = "https://app.example";

  private static Site site;
  private static IdentityProvider provider;
  private static Api api;
  private static Api admin;

  @BeforeAll
  static void start() {
    site = new Site(MODEL);
    provider = site.own(new IdentityProvider());
    api =
        site.serve(
            "--http-host=127.0.0.1",
            "--token=admin=" + ADMIN,
            "--jwt-jwks=" + provider.url("/keys"),
            "--cors-origin=HTTPS://app.example:443/",
            "--cors-origin=http://localhost:5173");
    admin = api.withToken(ADMIN);
  }

  @AfterAll
  static void stop() {
    site.close();
  }

  @Test
  void theTokenComesFirstOrInTheHandshake() {
    assertRefused(open(api).follow(1, "all"), "first message");
    assertRefused(open(api).send(auth("wrong")).follow(1, "all"), "not valid");
    assertRefused(open(api).send(auth(provider.token("exp", 1000L))), "expired");

    for (LiveSocket socket : List.of(open(admin), open(api).send(auth(reader("default", 600))))) {
      assertThat(socket.follow(1, "all").next().string("type")).isEqualTo("snapshot");
    }
  }

  @Test
  void aTokenOpensOnlyItsOwnStoresAndARenewalEndsTheListsThatItDoesNotCover() {
    LiveSocket socket = open(api).send(auth(reader("a", 600)));
    assertThat(socket.follow("b", "all", "store", "b").next().get("code")).isEqualTo("forbidden");
    assertThat(socket.send(map("type", "await", "store", "b", "seq", 0)).next().get("code"))
        .isEqualTo("forbidden");
    socket.follow("a", "all", "store", "a").nextOf("progress");

    socket.send(auth(reader("b", 600))).follow("b", "all", "store", "b");

    assertThat(socket.next().all()).containsEntry("id", "a").containsEntry("code", "forbidden");
    assertThat(socket.next().all()).containsEntry("id", "b").containsEntry("type", "snapshot");
  }

  @Test
  void aSocketEndsWithItsTokenUnlessThatIsRenewed() {
    String brief = reader("expiry", -1);
    LiveSocket renewed = open(api).send(auth(brief)).follow(1, "all", "store", "expiry");
    LiveSocket expiring = open(api).send(auth(brief)).follow(1, "all", "store", "expiry");
    renewed.send(auth(reader("expiry", 600))).nextOf("progress");
    expiring.nextOf("progress");

    assertRefused(expiring, "expired");
    admin.send(with(insert("Note", 1), "store", "expiry")).ok();

    assertThat(renewed.next().string("type")).isEqualTo("changes");
  }

  @Test
  void aListedOriginGetsItsPreflightAndCanReadEveryAnswer() {
    Api page = api.withHeader("Origin", PAGE);
    HttpHeaders preflight =
        page.withHeader("Access-Control-Request-Method", "POST")
            .withHeader("Access-Control-Request-Headers", "authorization,traceparent")
            .headersOf("OPTIONS", "/v1/mutations");
    assertThat(preflight.allValues("Access-Control-Allow-Origin")).containsExactly(PAGE);
    assertThat(preflight.firstValue("Access-Control-Allow-Headers"))
        .contains("authorization,traceparent");

    Api signedIn = admin.withHeader("Origin", PAGE);
    for (HttpHeaders answer :
        List.of(
            page.headersOf("GET", "/v1/model"),
            signedIn.headersOf("GET", "/v1/model"),
            signedIn.headersOf("GET", "/v1/nothing"),
            signedIn.headersOf("POST", "/v1/fetch"),
            signedIn.headersOf("GET", "/v1/views/all/stream"),
            signedIn.headersOf("GET", "/v1/views/all/stream?limit=1"))) {
      assertThat(answer.allValues("Access-Control-Allow-Origin")).containsExactly(PAGE);
    }
    assertThat(open(signedIn).follow(1, "all").next().string("type")).isEqualTo("snapshot");
  }

  @Test
  void anyOtherOriginGetsNoPreflightAndNoSocket() {
    for (String origin :
        List.of("https://app.example.evil.example", "http://app.example", "null")) {
      Api page = admin.withHeader("Origin", origin);
      assertThat(page.headersOf("GET", "/v1/model").allValues("Access-Control-Allow-Origin"))
          .isEmpty();
      assertThat(
              page.withHeader("Access-Control-Request-Method", "POST")
                  .call("OPTIONS", "/v1/mutations", null)
                  .outcome())
          .isEqualTo("403 forbidden");
      assertNoSocket(page);
    }
    assertThat(open(admin.withHeader("Origin", api.url())).follow(1, "all").next().has("count"))
        .isTrue();
  }

  @Test
  void withNoTokensOnlyListedOriginsCanWriteAndAnyOriginCannotBeListed() {
    try (Site other = new Site(MODEL)) {
      Api open = other.serve("--cors-origin", PAGE);
      Api foreign = open.withHeader("Origin", "http://localhost:5173");

      assertThat(open.withHeader("Origin", PAGE).send(insert("Note", 1)).status()).isEqualTo(200);
      assertThat(foreign.send(insert("Note", 2)).json().string("message"))
          .contains("--cors-origin");
      assertNoSocket(foreign);
      assertThat(Program.run(other.flags("serve", "--cors-origin", "*")).err())
          .contains("any web page");
      assertThat(Program.run(other.flags("serve", "--cors-origin", "localhost:5173")).err())
          .contains("such as http://localhost:5173");
    }
  }

  private static LiveSocket open(Api as) {
    return site.own(LiveSocket.to(as));
  }

  private static Map<String, Object> auth(String token) {
    return map("type", "auth", "token", token);
  }

  /** The service allows for five seconds of skew. */
  private static String reader(String store, int seconds) {
    return provider.token(
        "roles",
        List.of("read"),
        "stores",
        List.of(store),
        "exp",
        Instant.now().getEpochSecond() + seconds);
  }

  private static void assertRefused(LiveSocket socket, String cause) {
    Fields error = socket.next();
    assertThat(error.get("code")).isEqualTo("unauthorized");
    assertThat(error.string("message")).contains(cause);
    assertThat(socket.next().all()).containsEntry("status", 1008L);
  }

  private static void assertNoSocket(Api page) {
    assertThatThrownBy(() -> LiveSocket.to(page))
        .cause()
        .isInstanceOfSatisfying(
            WebSocketHandshakeException.class,
            refusal -> assertThat(refusal.getResponse().statusCode()).isEqualTo(403));
  }
}
