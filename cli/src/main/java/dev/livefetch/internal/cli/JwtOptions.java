package dev.livefetch.internal.cli;

import dev.livefetch.internal.access.JwtSettings;
import java.net.URL;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that say which JWTs are accepted. */
final class JwtOptions {
  @Option(
      names = "--jwt-secret",
      paramLabel = "SECRET",
      description = "Accepts JWTs signed with this HMAC key.")
  @Nullable String secret;

  @Option(
      names = "--jwt-jwks",
      paramLabel = "URL",
      description = "Accepts JWTs signed with a key of this set.")
  @Nullable URL keySet;

  @Option(
      names = "--jwt-issuer",
      paramLabel = "TEXT",
      description = "The iss that a JWT must have.")
  @Nullable String issuer;

  @Option(
      names = "--jwt-audience",
      paramLabel = "TEXT",
      description = "The aud that a JWT must have.")
  @Nullable String audience;

  @Option(names = "--jwt-require-exp", description = "Refuses a JWT that never expires.")
  boolean requiresExpiry;

  @Option(
      names = "--jwt-roles-claim",
      paramLabel = "CLAIM",
      split = ",",
      description =
          "Where a JWT has its rights and roles, such as realm_access.roles. Default: roles,scope.")
  List<String> rolesClaims = new ArrayList<>();

  @Option(
      names = "--jwt-stores-claim",
      paramLabel = "CLAIM",
      description = "Where a JWT lists its stores. Once it is named, a JWT without it gets none.")
  @Nullable String storesClaim;

  /** Null if none is. */
  @Nullable JwtSettings settings() {
    if (secret == null && keySet == null) {
      return null;
    }
    return new JwtSettings(
        secret,
        keySet,
        issuer,
        audience,
        rolesClaims.isEmpty() ? JwtSettings.STANDARD_ROLES_CLAIMS : rolesClaims,
        storesClaim,
        requiresExpiry);
  }
}
