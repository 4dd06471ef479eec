package dev.livefetch.serving;

import static dev.livefetch.support.Json.insert;
import static dev.livefetch.support.Json.map;
import static dev.livefetch.support.Json.ops;
import static dev.livefetch.support.Json.upsert;
import static dev.livefetch.support.Json.with;
import static org.assertj.core.api.Assertions.assertThat;

import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.crypto.MACSigner;
import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.PlainJWT;
import com.nimbusds.jwt.SignedJWT;
import dev.livefetch.internal.access.AccessSettings;
import dev.livefetch.internal.access.JwtSettings;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.support.Api;
import dev.livefetch.support.IdentityProvider;
import dev.livefetch.support.Program;
import dev.livefetch.support.Site;
import java.net.http.HttpResponse;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class AccessTest {
  private static final String MODEL = "entities: {Note: {}}\nviews: {all: {entity: Note}}";
  private static final String SECRET = "a-secret-of-thirty-two-characters!";
  private static final List<String> READS =
      List.of(
          "/v1/model",
          "/v1/views",
          "/v1/objects/Note/n",
          "/v1/objects/Note/n/history",
          "/v1/events",
          "/v1/rejections",
          "/v1/views/all",
          "/v1/views/all/stream",
          "/v1/mutations/m",
          "/v1/stores");

  private static Site site;
  private static Api api;

  @BeforeAll
  static void start() {
    site = new Site(MODEL);
    api =
        site.launch(
                Map.of(),
                Limits.DEFAULT,
                new AccessSettings(
                    AccessSettings.parseTokens(
                        List.of(
                            "admin=admin-0123456789abcdef",
                            "read=reader-0123456789abcdef",
                            "write=writer-0123456789abcdef",
                            "admin/mine=tenant-0123456789abcdef")),
                    new JwtSettings(
                        SECRET,
                        /* keySet= */ null,
                        /* issuer= */ "shop",
                        /* audience= */ null,
                        JwtSettings.STANDARD_ROLES_CLAIMS,
                        /* storesClaim= */ null,
                        /* requiresExpiry= */ false)),
                1)
            .awaitReady();
    Stream.of("default", "mine")
        .forEach(
            store ->
                as("admin")
                    .send(map("id", "m", "store", store, "ops", List.of(insert("Note", "n"))))
                    .ok());
  }

  @AfterAll
  static void stop() {
    site.close();
  }

  @Test
  void everyRouteNeedsAToken() {
    for (Api stranger : List.of(api, as("nobody"))) {
      assertThat(statuses(stranger, "")).hasSize(14).containsOnly(401);
    }
    assertThat(api.get("/v1/model").outcome()).isEqualTo("401 unauthorized");
    assertThat(
            Stream.of("/", "/health/liveness", "/prometheus").map(path -> api.get(path).status()))
        .containsOnly(200);
  }

  @Test
  void eachRightOpensItsOwnRoutes() {
    assertThat(statuses(as("reader"), ""))
        .containsExactly(200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 403, 403, 403);
    assertThat(statuses(as("writer"), ""))
        .containsExactly(403, 403, 403, 403, 403, 403, 403, 403, 200, 403, 403, 200, 403, 403);
    assertThat(statuses(as("admin"), ""))
        .containsExactly(200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 204);
  }

  @Test
  void aConfinedTokenReachesNoOtherStoreByAnyWay() {
    Api tenant = as("tenant");
    assertThat(statuses(tenant, "?store=mine"))
        .containsExactly(200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 200, 403, 403);
    assertThat(statuses(tenant, ""))
        .containsExactly(200, 200, 403, 403, 403, 403, 403, 403, 403, 200, 403, 403, 403, 403);
    Map<String, Object> theirs = with(ops(upsert("Note", "x")), "store", "default");
    assertThat(
            Stream.of(
                tenant.call(
                    "POST",
                    "/v1/fetch?store=mine",
                    map("entity", "Note", "stores", List.of("mine", "default"))),
                tenant.send(theirs),
                tenant.send(map("specversion", "1.0", "store", "mine", "data", theirs)),
                tenant
                    .withHeader("Content-Type", "application/x-ndjson")
                    .send(
                        JsonOutput.text(with(theirs, "store", "mine"))
                            + "\n"
                            + JsonOutput.text(theirs))))
        .map(Api.Reply::status)
        .containsOnly(403);
  }

  @Test
  void aJwtCountsOnlyIfItIsSignedCurrentAndFromTheIssuer() throws Exception {
    Map<String, Object> claims =
        map(
            "sub",
            "u1",
            "iss",
            "shop",
            "scope",
            "openid livefetch:read",
            "stores",
            List.of("mine"),
            "exp",
            Instant.now().getEpochSecond() + 600);
    assertThat(
            Stream.of(
                    signed(claims, SECRET),
                    signed(with(claims, "stores", List.of("other")), SECRET),
                    signed(with(claims, "scope", "openid"), SECRET),
                    signed(with(claims, "exp", 1000L), SECRET),
                    signed(with(claims, "iss", "elsewhere"), SECRET),
                    signed(claims, SECRET.replace('a', 'b')),
                    new PlainJWT(JWTClaimsSet.parse(claims)).serialize())
                .map(token -> api.withToken(token).get("/v1/objects/Note/n?store=mine").status()))
        .containsExactly(200, 403, 403, 401, 401, 401, 401);
  }

  @Test
  void anUnsignedJwtIsRefusedUnderApiTokensAloneAndUnderAKeySet() throws Exception {
    try (Site other = new Site(MODEL);
        IdentityProvider provider = new IdentityProvider()) {
      List<String> tokens =
          List.of(
              provider.token("roles", List.of("read")),
              new PlainJWT(JWTClaimsSet.parse(map("sub", "u1", "roles", List.of("read"))))
                  .serialize(),
              signed(map("sub", "u1", "roles", List.of("read")), SECRET));
      Function<Api, Stream<Integer>> statuses =
          service ->
              tokens.stream().map(token -> service.withToken(token).get("/v1/model").status());
      assertThat(
              statuses.apply(other.serve("--http-host", "127.0.0.1", "--token", "read=" + SECRET)))
          .containsExactly(401, 401, 401);
      assertThat(
              statuses.apply(
                  other.serve("--http-host", "127.0.0.1", "--jwt-jwks", provider.url("/keys"))))
          .containsExactly(200, 401, 401);
    }
  }

  @Test
  void serveRefusesToListenBeyondLoopbackWithNoAccessControl() {
    Program.Run run = Program.run(site.flags("serve", "--http-host", "0.0.0.0"));
    assertThat(run.status()).isEqualTo(2);
    assertThat(run.err()).contains("--insecure");
  }

  /** The reading routes, then a fetch, a mutation, and defining and dropping a view. */
  private static List<Integer> statuses(Api caller, String query) {
    Stream<Integer> reads =
        READS.stream()
            .map(
                path -> {
                  HttpResponse<Stream<String>> response = caller.lines(path + query);
                  response.body().close();
                  return response.statusCode();
                });
    return Stream.concat(
            reads,
            Stream.of(
                    caller.call("POST", "/v1/fetch" + query, map("entity", "Note")),
                    caller.call("POST", "/v1/mutations" + query, upsert("Note", "n")),
                    caller.call("PUT", "/v1/views/extra" + query, map("entity", "Note")),
                    caller.call("DELETE", "/v1/views/extra" + query, null))
                .map(Api.Reply::status))
        .toList();
  }

  private static Api as(String who) {
    return api.withToken(who + "-0123456789abcdef");
  }

  private static String signed(Map<String, Object> claims, String secret) throws Exception {
    SignedJWT token = new SignedJWT(new JWSHeader(JWSAlgorithm.HS256), JWTClaimsSet.parse(claims));
    token.sign(new MACSigner(secret));
    return token.serialize();
  }
}
