package dev.livefetch.internal.access;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.stream.Collectors.toUnmodifiableSet;

import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * The origins of {@code --cors-origin}, whose pages may use the routes and the socket.
 *
 * @param origins as a browser writes them, or {@code *}
 */
public record AllowedOrigins(Set<String> origins) {
  public static final AllowedOrigins NONE = new AllowedOrigins(Set.of());

  private static final String ANY = "*";
  private static final Pattern ORIGIN =
      Pattern.compile("[a-z][a-z0-9+.-]*://([a-z0-9._-]+|\\[[0-9a-f:.]+])(:\\d{1,5})?");

  /** Takes each as people write it: in any case, with a final slash or a default port. */
  public static AllowedOrigins parse(List<String> given, AccessSettings access) {
    AllowedOrigins allowed =
        new AllowedOrigins(
            given.stream()
                .filter(text -> !text.isBlank())
                .map(AllowedOrigins::normalized)
                .collect(toUnmodifiableSet()));
    if (allowed.origins.contains(ANY) && access.isOpen()) {
      throw new IllegalArgumentException(
          "--cors-origin * would let any web page read and write every store. Name the origins,"
              + " or configure --token or --jwt-secret.");
    }
    return allowed;
  }

  public boolean contains(String origin) {
    return origins.contains(origin) || origins.contains(ANY);
  }

  private static String normalized(String given) {
    String origin =
        given
            .strip()
            .toLowerCase(Locale.ROOT)
            .replaceFirst("/$", "")
            .replaceFirst("^(http://.*):80$", "$1")
            .replaceFirst("^(https://.*):443$", "$1");
    if (!origin.equals(ANY) && !ORIGIN.matcher(origin).matches()) {
      throw new IllegalArgumentException(
          "--cors-origin must be a scheme, a host and any port, with no path or wildcard, such as"
              + " http://localhost:5173. Got "
              + quote(given));
    }
    return origin;
  }
}
