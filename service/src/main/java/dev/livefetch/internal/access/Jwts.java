package dev.livefetch.internal.access;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNullElse;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.crypto.MACVerifier;
import com.nimbusds.jose.crypto.factories.DefaultJWSVerifierFactory;
import com.nimbusds.jose.proc.JWSVerificationKeySelector;
import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.SignedJWT;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.wire.Actor;
import dev.livefetch.internal.wire.Fields;
import io.micronaut.http.HttpRequest;
import io.micronaut.security.authentication.Authentication;
import io.micronaut.security.token.validator.TokenValidator;
import jakarta.annotation.PreDestroy;
import jakarta.inject.Singleton;
import java.io.IOException;
import java.security.Key;
import java.text.ParseException;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** Accepts the JWTs that the operator's settings describe. */
@Singleton
final class Jwts implements TokenValidator<HttpRequest<?>> {
  /** How far the provider's clock may be ahead of ours, and behind it. */
  private static final Duration SKEW_AHEAD = Duration.ofSeconds(30);

  private static final Duration SKEW_BEHIND = Duration.ofSeconds(5);

  private final @Nullable JwtSettings settings;
  private final @Nullable ProviderKeys keys;

  Jwts(AccessSettings access) {
    settings = access.jwt();
    keys =
        settings == null || settings.keySet() == null ? null : new ProviderKeys(settings.keySet());
  }

  @Override
  public Publisher<Authentication> validateToken(String token, @Nullable HttpRequest<?> request) {
    Consumer<String> refusal =
        request == null ? cause -> {} : cause -> Caller.refuse(request, cause);
    Mono<Authentication> caller =
        Mono.defer(() -> Mono.justOrEmpty(callerOf(token, refusal).map(Caller::toAuthentication)));
    // Fetching keys blocks, which the server's event loop must not.
    return keys == null ? caller : caller.subscribeOn(Schedulers.boundedElastic());
  }

  @PreDestroy
  void close() throws IOException {
    if (keys != null) {
      keys.close();
    }
  }

  /** Tells {@code refusal} what is wrong with a JWT that is not accepted. */
  Optional<Caller> callerOf(String token, Consumer<String> refusal) {
    JwtSettings accepted = settings;
    if (accepted == null) {
      return Optional.empty();
    }
    try {
      SignedJWT jwt = SignedJWT.parse(token);
      JWTClaimsSet claims = jwt.getJWTClaimsSet();
      Instant expiry =
          claims.getExpirationTime() == null
              ? null
              : claims.getExpirationTime().toInstant().plus(SKEW_BEHIND);
      // The signature comes first, so that a forger learns nothing of what is expected.
      Optional<String> fault =
          isSigned(jwt, accepted)
              ? faultOfNames(claims, accepted).or(() -> faultOfTimes(claims, expiry, accepted))
              : Optional.of("the token's signature fits no known key");
      if (fault.isPresent()) {
        refusal.accept(fault.get());
        return Optional.empty();
      }
      return Optional.of(
          new Caller(
              "jwt " + claims.getSubject(),
              grant(claims.getClaims(), accepted),
              requireNonNullElse(expiry, Instant.MAX),
              actorOf(jwt, claims, accepted)));
    } catch (ParseException | JOSEException e) {
      return Optional.empty();
    }
  }

  private boolean isSigned(SignedJWT jwt, JwtSettings accepted) throws JOSEException {
    JWSAlgorithm algorithm = jwt.getHeader().getAlgorithm();
    if (accepted.secret() != null
        && JWSAlgorithm.Family.HMAC_SHA.contains(algorithm)
        && jwt.verify(new MACVerifier(accepted.secret().getBytes(UTF_8)))) {
      return true;
    }
    // Only keys of the algorithm's own type are selected, so a public key never serves as a secret.
    if (keys != null && DefaultJWSVerifierFactory.SUPPORTED_ALGORITHMS.contains(algorithm)) {
      for (Key key :
          new JWSVerificationKeySelector<>(algorithm, keys)
              .selectJWSKeys(jwt.getHeader(), /* context= */ null)) {
        if (jwt.verify(new DefaultJWSVerifierFactory().createJWSVerifier(jwt.getHeader(), key))) {
          return true;
        }
      }
    }
    return false;
  }

  /** Cognito's access tokens have no audience, and name the application in {@code client_id}. */
  private static Optional<String> faultOfNames(JWTClaimsSet claims, JwtSettings accepted) {
    List<?> audience =
        claims.getAudience().isEmpty()
            ? Collections.singletonList(claims.getClaim("client_id"))
            : claims.getAudience();
    if (claims.getSubject() == null) {
      return Optional.of("the token has no \"sub\"");
    } else if (accepted.audience() != null && !audience.contains(accepted.audience())) {
      return Optional.of("the token's \"aud\" is not that of --jwt-audience");
    } else if (accepted.issuer() != null
        && (claims.getIssuer() == null
            || !bare(claims.getIssuer()).equals(bare(accepted.issuer())))) {
      return Optional.of("the token's \"iss\" is not that of --jwt-issuer");
    }
    return Optional.empty();
  }

  private static Optional<String> faultOfTimes(
      JWTClaimsSet claims, @Nullable Instant expiry, JwtSettings accepted) {
    Instant now = Instant.now();
    if (expiry == null && accepted.requiresExpiry()) {
      return Optional.of(
          "the token has no \"exp\", which --jwt-require-exp and a model with roles ask for");
    } else if (expiry != null && !now.isBefore(expiry)) {
      return Optional.of("the token has expired");
    } else if (claims.getNotBeforeTime() != null
        && now.plus(SKEW_AHEAD).isBefore(claims.getNotBeforeTime().toInstant())) {
      return Optional.of("the token is not valid yet");
    }
    return Optional.empty();
  }

  /** Providers differ on whether an issuer has a scheme and a final slash. */
  private static String bare(String issuer) {
    return issuer.replaceAll("^https?://|/$", "");
  }

  /**
   * Returns null if the subject could not be stored. A process whose own file has no roles follows
   * the deployed ones, so what they need of a token is checked here too.
   */
  private static @Nullable Actor actorOf(SignedJWT jwt, JWTClaimsSet claims, JwtSettings accepted) {
    if (!Actor.isSubject(claims.getSubject())) {
      return null;
    }
    // Read again, so that no number passes through a double.
    JsonInput.Document payload = JsonInput.read(jwt.getPayload().toBytes(), 0, Limits.DEFAULT);
    Map<String, @Nullable Object> exact =
        payload.fault() == null ? Fields.asMap(payload.value(), "the claims") : Map.of();
    boolean trusted = claims.getExpirationTime() != null && !accepted.acceptsAnyAudience();
    return new Actor(
        claims.getSubject(), trusted ? roles(claims.getClaims(), accepted) : null, exact);
  }

  /** Each as it is written, and without livefetch's prefix. */
  private static Set<String> roles(Map<String, Object> claims, JwtSettings accepted) {
    return accepted.rolesClaims().stream()
        .flatMap(claim -> words(Actor.find(claims, claim)))
        .flatMap(word -> Stream.of(word, word.replaceFirst("^livefetch[:./]", "")))
        .collect(Collectors.toSet());
  }

  /** A stores claim of any shape but a list or a string allows no store. */
  private static Grant grant(Map<String, Object> claims, JwtSettings accepted) {
    Set<Grant.Right> rights =
        roles(claims, accepted).stream()
            .flatMap(word -> Grant.Right.named(word).stream())
            .collect(Collectors.toSet());
    boolean confined = accepted.storesClaim() != null || claims.containsKey("stores");
    return new Grant(
        rights,
        confined
            ? words(Actor.find(claims, requireNonNullElse(accepted.storesClaim(), "stores")))
                .collect(Collectors.toSet())
            : null);
  }

  private static Stream<String> words(@Nullable Object claim) {
    if (claim instanceof Collection<?> items) {
      return items.stream().map(String::valueOf);
    }
    return claim instanceof String text ? Arrays.stream(text.split(" ")) : Stream.empty();
  }
}
