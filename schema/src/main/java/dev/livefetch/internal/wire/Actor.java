package dev.livefetch.internal.wire;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.text.Unicode;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The person or program that a JWT stands for.
 *
 * @param roles null if its rights lift the rules
 */
public record Actor(
    String subject, @Nullable Set<String> roles, Map<String, @Nullable Object> claims) {
  /** The role that every actor has. */
  public static final String SIGNED_IN = "signed-in";

  /** The headers that say who sent a record. */
  public static final List<String> HEADERS =
      List.of(HeaderNames.ACTOR, HeaderNames.ROLES, HeaderNames.CLAIMS);

  /** Of each header. */
  public static final int MAX_HEADER_BYTES = 30_000;

  /** A subject shares an index entry with a store's name and a mutation's id. */
  private static final int MAX_SUBJECT_BYTES = 1024;

  public static boolean isSubject(String text) {
    return !text.isEmpty()
        && Unicode.flaw(text) == null
        && Unicode.utf8Size(text) <= MAX_SUBJECT_BYTES;
  }

  /**
   * Returns null if there are no such headers.
   *
   * @throws RejectedException if one cannot be read, which must never count as its absence
   */
  public static @Nullable Actor fromHeaders(Map<String, String> headers) {
    if (headers.isEmpty() || Collections.disjoint(headers.keySet(), HEADERS)) {
      return null;
    }
    String subject = headers.get(HeaderNames.ACTOR);
    if (subject == null || !isSubject(subject)) {
      throw Code.MALFORMED.because(
          "the header "
              + HeaderNames.ACTOR
              + " must name the actor, in up to "
              + MAX_SUBJECT_BYTES
              + " bytes");
    }
    String roles = headers.get(HeaderNames.ROLES);
    String claims = headers.get(HeaderNames.CLAIMS);
    return new Actor(
        subject,
        roles == null ? null : rolesIn(roles),
        claims == null ? Map.of() : claimsIn(claims));
  }

  public Map<String, String> toHeaders() {
    Map<String, String> headers = new LinkedHashMap<>();
    headers.put(HeaderNames.ACTOR, subject);
    if (roles != null) {
      headers.put(HeaderNames.ROLES, JsonOutput.text(roles.stream().sorted().toList()));
    }
    if (!claims.isEmpty()) {
      headers.put(HeaderNames.CLAIMS, JsonOutput.text(claims));
    }
    return headers;
  }

  /** Whether it may do only what its roles allow. */
  public boolean isLimited() {
    return roles != null;
  }

  public boolean has(String role) {
    return role.equals(SIGNED_IN) || (roles != null && roles.contains(role));
  }

  /** Returns null for a claim that is missing. */
  public @Nullable Object claim(String path) {
    return path.equals("sub") ? subject : find(claims, path);
  }

  /** Follows a path of names with dots. A name may hold dots itself, as one that is a URL does. */
  public static @Nullable Object find(Map<?, ?> claims, String path) {
    Object found = claims.get(path);
    for (int dot = path.indexOf('.'); found == null && dot >= 0; dot = path.indexOf('.', dot + 1)) {
      found =
          claims.get(path.substring(0, dot)) instanceof Map<?, ?> inner
              ? find(inner, path.substring(dot + 1))
              : null;
    }
    return found;
  }

  private static Set<String> rolesIn(String header) {
    if (parse(header) instanceof List<?> names
        && names.stream().allMatch(String.class::isInstance)) {
      return names.stream().map(String.class::cast).collect(Collectors.toSet());
    }
    throw unreadable(HeaderNames.ROLES, "array of names");
  }

  private static Map<String, @Nullable Object> claimsIn(String header) {
    if (parse(header) instanceof Map<?, ?> claims) {
      return Fields.asMap(claims, "the claims");
    }
    throw unreadable(HeaderNames.CLAIMS, "object");
  }

  private static @Nullable Object parse(String header) {
    JsonInput.Document document = JsonInput.read(header, Limits.DEFAULT);
    return document.fault() == null ? document.value() : null;
  }

  private static RejectedException unreadable(String header, String shape) {
    return Code.MALFORMED.because(
        "the header "
            + header
            + " must be a JSON "
            + shape
            + ", in up to "
            + MAX_HEADER_BYTES
            + " bytes");
  }
}
