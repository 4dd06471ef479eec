package dev.livefetch.internal.access;

import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.mutation.Fingerprint;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The credentials that the routes accept. Its text form shows none of them.
 *
 * @param tokens by the hash of each secret, so that looking one up takes no longer for a near miss
 */
public record AccessSettings(Map<String, Grant> tokens, @Nullable JwtSettings jwt) {
  public static final AccessSettings NONE = ofTokens(List.of());

  private static final int MIN_TOKEN_LENGTH = 16;

  /** Accepts these tokens, in the form that {@link #parseTokens} reads, and no JWT. */
  public static AccessSettings ofTokens(List<String> specs) {
    return new AccessSettings(parseTokens(specs), /* jwt= */ null);
  }

  /**
   * Reads tokens in the form {@code read,write/store-1,store-2=SECRET}. A fault never quotes one.
   */
  public static Map<String, Grant> parseTokens(List<String> specs) {
    Map<String, Grant> tokens = new HashMap<>();
    for (String spec : specs) {
      String[] halves = spec.split("=", 2);
      String[] scope = halves[0].split("/", 2);
      List<Optional<Grant.Right>> rights =
          Arrays.stream(scope[0].split(",", -1)).map(Grant.Right::named).toList();
      String subject = "token " + (tokens.size() + 1);
      if (halves.length < 2 || rights.contains(Optional.<Grant.Right>empty())) {
        throw new IllegalArgumentException(
            subject
                + " must have the form RIGHTS[/STORES]=SECRET, where the rights are read, write or"
                + " admin");
      }
      Grant grant =
          new Grant(
              rights.stream().flatMap(Optional::stream).collect(Collectors.toSet()),
              scope.length == 1 ? null : Set.copyOf(List.of(scope[1].split(","))));
      if (halves[1].length() < MIN_TOKEN_LENGTH
          || tokens.put(Fingerprint.hex(halves[1]), grant) != null) {
        throw new IllegalArgumentException(
            subject
                + " needs a secret of its own, with at least "
                + MIN_TOKEN_LENGTH
                + " characters");
      }
    }
    return tokens;
  }

  /** Throws {@link IllegalArgumentException} if they are too loose for the model. */
  public AccessSettings forModel(Model model) {
    return jwt == null || model.roles().isEmpty()
        ? this
        : new AccessSettings(tokens, jwt.forRoles());
  }

  /** What an operator may not expect of these settings with that model. */
  public List<String> warnings(Model model) {
    if (jwt != null) {
      return jwt.warnings();
    }
    return model.roles().isEmpty()
        ? List.of()
        : List.of(
            "The model's roles apply only to JWTs, and none is accepted. To try them, pass --jwt-secret, and make a token with \"livefetch token\".");
  }

  public boolean isOpen() {
    return tokens.isEmpty() && jwt == null;
  }

  /** The settings of Micronaut Security. */
  public Map<String, Object> properties() {
    return Map.of(
        "micronaut.security.enabled",
        !isOpen(),
        "micronaut.security.redirect.enabled",
        false,
        "micronaut.security.basic-auth.enabled",
        false,
        "micronaut.security.reject-not-found",
        false);
  }

  @Override
  public String toString() {
    return isOpen() ? "no access control" : "access control";
  }
}
