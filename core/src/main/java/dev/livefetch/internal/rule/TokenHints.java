package dev.livefetch.internal.rule;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.wire.Actor;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What a refusal can add about the caller's own token, which tells nothing of any object. */
final class TokenHints {
  private TokenHints() {}

  /** Names those of the claims that the token lacks. */
  static String onClaims(Actor actor, Stream<String> read) {
    String missing =
        read.filter(claim -> actor.claim(claim) == null)
            .distinct()
            .sorted()
            .map(claim -> quote(claim))
            .collect(Collectors.joining(" or "));
    return missing.isEmpty() ? "" : ". The token has no claim " + missing + ", which a rule reads";
  }

  static String onRoles(List<Role> roles) {
    return ". Of the model's roles it has "
        + (roles.isEmpty()
            ? "none"
            : roles.stream().map(Role::name).collect(Collectors.joining(", ")));
  }
}
