package dev.livefetch.internal.http;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.app.Settings;
import io.micronaut.core.annotation.Order;
import io.micronaut.core.order.Ordered;
import io.micronaut.http.HttpHeaders;
import io.micronaut.http.HttpMethod;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.annotation.RequestFilter;
import io.micronaut.http.annotation.ResponseFilter;
import io.micronaut.http.annotation.ServerFilter;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides which web pages may use the routes and the socket: the process's own, and those from
 * {@code --cors-origin}. It also keeps replies from being run as pages.
 */
@ServerFilter(ServerFilter.MATCH_ALL_PATTERN)
@Order(Ordered.HIGHEST_PRECEDENCE)
final class BrowserGuard {
  private static final Logger LOG = LoggerFactory.getLogger(BrowserGuard.class);
  private static final int MAX_WARNINGS = 20;
  private static final Pattern LOOPBACK =
      Pattern.compile("(localhost|127(\\.\\d{1,3}){3}|\\[::1])(:\\d+)?", Pattern.CASE_INSENSITIVE);
  private static final Pattern HEADER_NAMES = Pattern.compile("[\\w-]+( *, *[\\w-]+){0,50}");

  private final Settings settings;
  private final Set<String> warned = ConcurrentHashMap.newKeySet();

  BrowserGuard(Settings settings) {
    this.settings = settings;
  }

  /**
   * A page can make its own name resolve to loopback, which only the Host header gives away. Where
   * tokens are in use, a foreign page cannot send one without a preflight, so only that and the
   * socket need refusing.
   */
  @RequestFilter
  @Nullable HttpResponse<?> check(HttpRequest<?> request) {
    HttpHeaders headers = request.getHeaders();
    String host = requireNonNullElse(headers.get("Host"), "localhost");
    String origin = headers.get("Origin");
    boolean open = settings.access().isOpen();
    if (open && settings.localhostOnly() && !LOOPBACK.matcher(host).matches()) {
      return forbidden("this process answers only as localhost, not as " + quote(host));
    } else if (origin == null || origin.replaceFirst("^https?://", "").equalsIgnoreCase(host)) {
      return null;
    }
    boolean preflight =
        request.getMethod() == HttpMethod.OPTIONS
            && headers.contains("Access-Control-Request-Method");
    if (settings.origins().contains(origin)) {
      return preflight ? allow(origin, answerPreflight(headers)) : null;
    }
    return open || preflight || headers.contains("Upgrade") ? refuse(origin) : null;
  }

  @ResponseFilter
  void harden(HttpRequest<?> request, MutableHttpResponse<?> response) {
    response.getHeaders().set("X-Content-Type-Options", "nosniff");
    // What a user's own page may load is for that page to say.
    boolean isUsersPage = request.getPath().startsWith(PageRoutes.ROOT + "/");
    response
        .getHeaders()
        .set(
            "Content-Security-Policy",
            (isUsersPage ? "" : "default-src 'self'; ") + "frame-ancestors 'none'");
    String origin = request.getHeaders().get("Origin");
    if (!settings.origins().origins().isEmpty()) {
      response.getHeaders().set("Vary", "Origin");
    }
    if (origin != null && settings.origins().contains(origin)) {
      allow(origin, response);
    }
  }

  private static MutableHttpResponse<?> allow(String origin, MutableHttpResponse<?> response) {
    response.getHeaders().set("Access-Control-Allow-Origin", origin);
    response.getHeaders().set("Access-Control-Expose-Headers", "Retry-After");
    response.getHeaders().set("Vary", "Origin");
    return response;
  }

  /** Tracing libraries add headers of their own, and no header but the token gives a right. */
  private static MutableHttpResponse<?> answerPreflight(HttpHeaders headers) {
    String wanted = requireNonNullElse(headers.get("Access-Control-Request-Headers"), "");
    return HttpResponse.noContent()
        .header("Access-Control-Allow-Methods", "GET, POST, PUT, DELETE")
        .header(
            "Access-Control-Allow-Headers",
            HEADER_NAMES.matcher(wanted).matches() ? wanted : "authorization, content-type")
        .header("Access-Control-Allow-Private-Network", "true")
        .header("Access-Control-Max-Age", "7200");
  }

  /** The page cannot read the answer, so the log says it too. */
  private HttpResponse<?> refuse(String origin) {
    String cause =
        "pages from " + quote(origin) + " cannot use this process, unless --cors-origin names it";
    if (warned.size() < MAX_WARNINGS && warned.add(cause)) {
      LOG.warn("A request was refused: {}", cause);
    }
    return forbidden(cause);
  }

  private static HttpResponse<?> forbidden(String cause) {
    return Problems.response(HttpStatus.FORBIDDEN, Rejection.of("forbidden", cause));
  }
}
