package dev.livefetch.internal.access;

import java.net.URL;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Which JWTs are accepted, and how they are read. Its text form shows no secret.
 *
 * @param rolesClaims where the rights and the roles are. Each is a claim's name, or a path of names
 *     with dots.
 * @param storesClaim null for {@code stores}, without which a token reaches every store
 */
public record JwtSettings(
    @Nullable String secret,
    @Nullable URL keySet,
    @Nullable String issuer,
    @Nullable String audience,
    List<String> rolesClaims,
    @Nullable String storesClaim,
    boolean requiresExpiry) {
  public static final List<String> STANDARD_ROLES_CLAIMS = List.of("roles", "scope");

  private static final int MIN_SECRET_LENGTH = 32;

  public JwtSettings {
    if (secret != null && secret.length() < MIN_SECRET_LENGTH) {
      throw new IllegalArgumentException(
          "the JWT secret must have at least " + MIN_SECRET_LENGTH + " characters");
    }
  }

  /**
   * The settings for a model with roles, where anyone who can get a token gets in.
   *
   * @throws IllegalArgumentException if other applications' tokens would pass
   */
  public JwtSettings forRoles() {
    if (acceptsAnyAudience()) {
      throw new IllegalArgumentException(
          "the model has roles, so every token that the identity provider made for another application would be signed in here. Set --jwt-audience.");
    }
    return new JwtSettings(
        secret, keySet, issuer, audience, rolesClaims, storesClaim, /* requiresExpiry= */ true);
  }

  boolean acceptsAnyAudience() {
    return keySet != null && audience == null;
  }

  /** What these settings let in that an operator may not expect. */
  public List<String> warnings() {
    List<String> warnings = new ArrayList<>();
    if (acceptsAnyAudience()) {
      warnings.add(
          "Tokens that the identity provider made for other applications are accepted, with their"
              + " roles. Set --jwt-audience.");
    }
    if (!requiresExpiry) {
      warnings.add("A JWT with no \"exp\" is accepted for ever. Set --jwt-require-exp.");
    }
    return warnings;
  }

  @Override
  public String toString() {
    return "JWT settings";
  }
}
