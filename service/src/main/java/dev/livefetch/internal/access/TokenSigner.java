package dev.livefetch.internal.access;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.JWSObject;
import com.nimbusds.jose.Payload;
import com.nimbusds.jose.crypto.MACSigner;
import dev.livefetch.internal.json.JsonOutput;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Makes JWTs that a process with the same settings accepts. */
public record TokenSigner(JwtSettings settings) {
  /**
   * Takes settings with a secret.
   *
   * @param stores none to leave the claim out
   * @param more further claims, which take the place of any that it would write itself
   */
  public String sign(
      String subject,
      List<String> roles,
      List<String> stores,
      Map<String, ?> more,
      Instant expiry) {
    Map<String, @Nullable Object> claims = new LinkedHashMap<>();
    claims.put("sub", subject);
    claims.put("iss", settings.issuer());
    claims.put("aud", settings.audience());
    claims.put("exp", expiry.getEpochSecond());
    claims.put(settings.rolesClaims().get(0), roles.isEmpty() ? null : roles);
    claims.put(
        requireNonNullElse(settings.storesClaim(), "stores"), stores.isEmpty() ? null : stores);
    claims.putAll(more);
    claims.values().removeIf(Objects::isNull);
    JWSObject token =
        new JWSObject(new JWSHeader(JWSAlgorithm.HS256), new Payload(JsonOutput.bytes(claims)));
    try {
      token.sign(new MACSigner(requireNonNull(settings.secret()).getBytes(UTF_8)));
    } catch (JOSEException e) {
      throw new IllegalStateException(e);
    }
    return token.serialize();
  }
}
