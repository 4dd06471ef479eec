package dev.livefetch.internal.access;

import dev.livefetch.internal.mutation.Fingerprint;
import io.micronaut.http.HttpRequest;
import io.micronaut.security.authentication.Authentication;
import io.micronaut.security.token.validator.TokenValidator;
import jakarta.inject.Singleton;
import java.time.Instant;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Mono;

/** Accepts the bearer tokens that the operator listed. */
@Singleton
final class ApiTokens implements TokenValidator<HttpRequest<?>> {
  private final AccessSettings settings;

  ApiTokens(AccessSettings settings) {
    this.settings = settings;
  }

  @Override
  public Publisher<Authentication> validateToken(String token, @Nullable HttpRequest<?> request) {
    return Mono.justOrEmpty(callerOf(token).map(Caller::toAuthentication));
  }

  Optional<Caller> callerOf(String token) {
    String hash = Fingerprint.hex(token);
    return Optional.ofNullable(settings.tokens().get(hash))
        .map(grant -> new Caller("token " + hash, grant, Instant.MAX, /* actor= */ null));
  }
}
