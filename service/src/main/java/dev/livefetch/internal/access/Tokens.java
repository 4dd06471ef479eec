package dev.livefetch.internal.access;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import jakarta.inject.Singleton;

/** Checks a token that did not come in a header, by the same rules as one that did. */
@Singleton
public final class Tokens {
  private final ApiTokens listed;
  private final Jwts jwts;

  Tokens(ApiTokens listed, Jwts jwts) {
    this.listed = listed;
    this.jwts = jwts;
  }

  /**
   * May wait for the identity provider's keys.
   *
   * @throws RejectedException as {@code unauthorized}
   */
  public Caller callerOf(String token) {
    String[] cause = {"the token is not valid"};
    return listed
        .callerOf(token)
        .or(() -> jwts.callerOf(token, refusal -> cause[0] = refusal))
        .orElseThrow(() -> new RejectedException(Rejection.of("unauthorized", cause[0])));
  }
}
