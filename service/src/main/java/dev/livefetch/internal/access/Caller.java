package dev.livefetch.internal.access;

import dev.livefetch.internal.rule.Rules;
import dev.livefetch.internal.wire.Actor;
import io.micronaut.http.HttpRequest;
import io.micronaut.security.authentication.Authentication;
import java.time.Instant;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Who makes a request.
 *
 * @param name tells tokens apart, and is no secret. Empty where there is no access control.
 * @param expiry when the token runs out, which ends a stream that it opened
 * @param actor who a JWT stands for. It has no roles if the token cannot be trusted with any.
 */
public record Caller(String name, Grant grant, Instant expiry, @Nullable Actor actor) {
  public static final Caller ANYONE =
      new Caller("", Grant.EVERYTHING, Instant.MAX, /* actor= */ null);

  private static final Caller NOBODY =
      new Caller("", new Grant(Set.of(), Set.of()), Instant.MAX, /* actor= */ null);
  private static final String ATTRIBUTE = "caller";
  private static final String REFUSAL = "livefetch.refusal";

  /** A request with no identity has no rights. */
  public static Caller of(HttpRequest<?> request) {
    return request
        .getUserPrincipal(Authentication.class)
        .map(known -> (Caller) known.getAttributes().get(ATTRIBUTE))
        .orElse(NOBODY);
  }

  public boolean hasRoleIn(Rules rules) {
    return actor != null && actor.isLimited() && rules.knows(actor);
  }

  /**
   * Returns null if a right lets the caller act in the store, and the actor if only its roles can.
   *
   * @throws Grant.Denied if neither can
   */
  public @Nullable Actor limitedTo(Grant.Right right, String store, Rules rules) {
    if (grant.has(right) || !hasRoleIn(rules)) {
      grant.require(right, store);
      return null;
    }
    grant.requireForRoles(store);
    return actor;
  }

  /** Why the request's token was not accepted, where that is known. */
  public static Optional<String> refusalOf(HttpRequest<?> request) {
    return request.getAttribute(REFUSAL, String.class);
  }

  static void refuse(HttpRequest<?> request, String cause) {
    request.setAttribute(REFUSAL, cause);
  }

  Authentication toAuthentication() {
    return Authentication.build(name, Map.of(ATTRIBUTE, this));
  }
}
