package dev.livefetch.internal.access;

import dev.livefetch.internal.mutation.Fingerprint;
import io.micronaut.http.HttpRequest;
import io.micronaut.security.authentication.Authentication;
import io.micronaut.security.token.validator.TokenValidator;
import jakarta.inject.Singleton;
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
    Grant grant = settings.tokens().get(Fingerprint.hex(token));
    return grant == null
        ? Mono.empty()
        : Mono.just(Authentication.build("token", grant.toClaims()));
  }
}
