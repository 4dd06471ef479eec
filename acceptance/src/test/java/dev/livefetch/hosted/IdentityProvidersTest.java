package dev.livefetch.hosted;

import static dev.livefetch.support.Json.delete;
import static dev.livefetch.support.Json.ids;
import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.livefetch.client.FetchedResults;
import dev.livefetch.client.Livefetch;
import dev.livefetch.data.DataObject;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.support.Api;
import dev.livefetch.support.FreePorts;
import dev.livefetch.support.IdentityProvider;
import dev.livefetch.support.IdentityProvider.Mood;
import dev.livefetch.support.Program;
import dev.livefetch.support.Site;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class IdentityProvidersTest {
  private final Site site = new Site("entities: {Note: {}}\nviews: {all: {entity: Note}}");
  private final IdentityProvider provider = site.own(new IdentityProvider());

  @AfterEach
  void close() {
    site.close();
  }

  @Test
  void theKeysSurviveAStallAFailureAndARotation() {
    provider.setMood(Mood.STALLING);
    Api api = serve();
    String first = provider.token("scope", "read");
    assertThat(api.withToken(first).get("/v1/model").outcome())
        .as("with no keys at all")
        .isEqualTo("503 unavailable");
    provider.setMood(Mood.WELL);
    await().atMost(Duration.ofSeconds(20)).until(() -> status(api, first) == 200);

    provider.addKey();
    String second = provider.token("scope", "read");
    await().atMost(Duration.ofSeconds(20)).until(() -> status(api, second) == 200);

    provider.setMood(Mood.FAILING);
    int before = provider.keyRequests();
    AtomicInteger forged = new AtomicInteger();
    await()
        .pollInterval(Duration.ofMillis(10))
        .atMost(Duration.ofSeconds(30))
        .until(
            () -> {
              assertThat(
                      status(
                          api,
                          provider.tokenNaming(
                              "unknown-" + forged.incrementAndGet(), "scope", "read")))
                  .isEqualTo(401);
              return forged.get() >= 50 && provider.keyRequests() > before;
            });
    assertThat(provider.keyRequests() - before)
        .as("requests for %s unknown keys", forged)
        .isLessThan(forged.get() / 4);
    assertThat(List.of(status(api, first), status(api, second)))
        .as("with the last good keys")
        .containsOnly(200);
  }

  @Test
  void rightsAndStoresComeFromTheClaimsThatAreNamed() {
    String stores = "https://shop.example/stores";
    Api api =
        serve(
            "--jwt-roles-claim",
            "realm_access.roles,resource_access.my.api.roles,scp,permissions,cognito:groups,scope",
            "--jwt-stores-claim",
            stores,
            "--jwt-audience",
            "shop");
    Function<Map<String, Object>, Integer> status =
        claims ->
            status(
                api,
                provider.token(
                    flat(with(map("aud", "shop", stores, List.of("default")), flat(claims)))));
    assertThat(
            Stream.of(
                    map("realm_access", map("roles", List.of("offline_access", "read"))),
                    map("resource_access", map("my.api", map("roles", List.of("read")))),
                    map("scp", "openid livefetch.read"),
                    map("scp", List.of("livefetch:read")),
                    map("permissions", List.of("read"), "aud", List.of("userinfo", "shop")),
                    map("cognito:groups", List.of("read"), "aud", null, "client_id", "shop"),
                    map("scope", "livefetch/read"),
                    map("scope", "read", "groups", "g".repeat(12_000)))
                .map(status))
        .containsOnly(200);
    assertThat(
            Stream.of(
                    map("roles", List.of("admin")),
                    map("scope", "read", stores, null),
                    map("scope", "read", stores, null, "stores", List.of("default")),
                    map("scope", "read", stores, List.of("other")))
                .map(status))
        .containsOnly(403);
    assertThat(
            Stream.of(
                    map("scope", "read", "aud", "other", "client_id", "shop"),
                    map("scope", "read", "aud", null),
                    map("scope", "read", "sub", null))
                .map(status))
        .containsOnly(401);
  }

  @Test
  void aRefusalNamesWhatIsWrongWithTheToken() {
    Api api =
        serve(
            "--jwt-audience=shop",
            "--jwt-issuer=https://id.example",
            "--jwt-require-exp",
            "--jwt-stores-claim=shops");
    Map<String, Object> good =
        map("scope", "read", "aud", "shop", "iss", "https://id.example", "shops", "default");
    Function<String, String> refusal =
        token -> api.withToken(token).get("/v1/views/all").json().string("detail");
    long now = Instant.now().getEpochSecond();
    Map.of(
            map("aud", "other"), "--jwt-audience",
            map("iss", "https://other.example"), "--jwt-issuer",
            map("sub", null), "\"sub\"",
            map("exp", null), "--jwt-require-exp",
            map("exp", now - 60), "expired",
            map("nbf", now + 600), "not valid yet",
            map("scope", "openid"), "--jwt-roles-claim",
            map("shops", null), "--jwt-stores-claim",
            map("groups", "g".repeat(30_000)), "headers")
        .forEach(
            (fault, cause) ->
                assertThat(refusal.apply(provider.token(flat(with(good, flat(fault))))))
                    .contains(cause));
    assertThat(refusal.apply(provider.tokenNaming("unknown", flat(with(good, "aud", "other")))))
        .as("a stranger learns nothing of what is expected")
        .contains("signature")
        .doesNotContain("audience");
    assertThat(api.get("/v1/views/all?var.x=" + "x".repeat(17_000)).json().string("detail"))
        .contains("URL");
  }

  @Test
  void aFewSecondsOfClockSkewAreAccepted() {
    Api api = serve();
    BiFunction<String, Integer, Integer> status =
        (claim, seconds) ->
            status(
                api,
                provider.token("scope", "read", claim, Instant.now().getEpochSecond() + seconds));
    assertThat(
            List.of(
                status.apply("nbf", 5),
                status.apply("exp", -1),
                status.apply("nbf", 120),
                status.apply("exp", -30)))
        .containsExactly(200, 200, 401, 401);
  }

  @Test
  void tokensForAnyAudienceOrForEverAreWarnedOfAndCanBeRefused() {
    Api lax = new Api(FreePorts.next());
    Program warned =
        site.spawn(lax.port(), "--http-host", "127.0.0.1", "--jwt-jwks", provider.url("/keys"))
            .awaitOutput("Ready");
    assertThat(warned.output()).contains("WARN", "--jwt-audience", "--jwt-require-exp");
    String forEver = provider.token("scope", "read", "exp", null);
    assertThat(status(lax, forEver)).isEqualTo(200);
    assertThat(status(serve("--jwt-require-exp"), forEver)).isEqualTo(401);
  }

  @Test
  void aFollowerWhoseTokenRunsOutGoesOnWithTheNext() {
    Api api = serve();
    String expiring = provider.token("scope", "read", "exp", Instant.now().getEpochSecond() - 1);
    String lasting = provider.token("scope", "admin");
    AtomicInteger calls = new AtomicInteger();
    // As a cache would, the supplier gives the old token once more after it has run out.
    Livefetch client =
        Livefetch.at(api.url())
            .withTokenSupplier(() -> calls.incrementAndGet() <= 2 ? expiring : lasting);
    FetchedResults<DataObject> notes =
        site.own(client.follow("all", DataObject.class, new FetchedResults.Listener<>() {}));
    await().atMost(Duration.ofSeconds(30)).until(() -> calls.get() >= 2);
    api.withToken(lasting).apply(insert("Note", "n"));
    await().until(() -> notes.count() == 1);
  }

  @Test
  void aConfinedTokenSeesNoRejectionWhoseStoreIsUnknown() {
    Api api = serve();
    site.produce(
        List.of(
            "{\"store\": \"secret\", \"id\": \"cut-off",
            "{\"stor\": \"secret\", \"id\": \"typo\", \"ops\": []}",
            "{\"store\": \"se cret\", \"ops\": []}",
            "not JSON",
            with(ops(delete("Note", "none")), "id", "mine")));
    site.results(5);
    Function<String, List<Fields>> seen =
        token -> api.withToken(token).get("/v1/rejections").ok().objects("rejections");
    assertThat(ids(seen.apply(provider.token("scope", "read", "stores", "default"))))
        .containsExactly("mine");
    assertThat(seen.apply(provider.token("scope", "read"))).hasSize(4);
  }

  private static Object[] flat(Map<String, Object> claims) {
    return claims.entrySet().stream()
        .flatMap(claim -> Stream.of(claim.getKey(), claim.getValue()))
        .toArray();
  }

  private Api serve(String... flags) {
    return site.serve(
        Stream.concat(
                Stream.of("--http-host", "127.0.0.1", "--jwt-jwks", provider.url("/keys")),
                Stream.of(flags))
            .toArray(String[]::new));
  }

  private static int status(Api api, String token) {
    return api.withToken(token).get("/v1/views/all").status();
  }
}
