package dev.livefetch.internal.http;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.app.Settings;
import io.micronaut.core.annotation.Order;
import io.micronaut.core.order.Ordered;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.MutableHttpResponse;
import io.micronaut.http.annotation.RequestFilter;
import io.micronaut.http.annotation.ResponseFilter;
import io.micronaut.http.annotation.ServerFilter;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Keeps foreign web pages away from a process that asks for no token, and keeps replies from being
 * run as pages.
 */
@ServerFilter(ServerFilter.MATCH_ALL_PATTERN)
@Order(Ordered.HIGHEST_PRECEDENCE)
final class BrowserGuard {
  private static final Pattern LOOPBACK =
      Pattern.compile("(localhost|127(\\.\\d{1,3}){3}|\\[::1])(:\\d+)?", Pattern.CASE_INSENSITIVE);

  private final Settings settings;

  BrowserGuard(Settings settings) {
    this.settings = settings;
  }

  /** A page can make its own name resolve to loopback, which only the Host header gives away. */
  @RequestFilter
  @Nullable HttpResponse<?> check(HttpRequest<?> request) {
    String host = requireNonNullElse(request.getHeaders().get("Host"), "localhost");
    String origin = request.getHeaders().get("Origin");
    if (!settings.access().isOpen()) {
      return null;
    } else if (settings.localhostOnly() && !LOOPBACK.matcher(host).matches()) {
      return Problems.response(
          HttpStatus.FORBIDDEN,
          Rejection.of(
              "forbidden", "this process answers only as localhost, not as " + quote(host)));
    } else if (origin != null && !origin.replaceFirst("^https?://", "").equalsIgnoreCase(host)) {
      return Problems.response(
          HttpStatus.FORBIDDEN,
          Rejection.of("forbidden", "pages from " + quote(origin) + " cannot use this process"));
    }
    return null;
  }

  @ResponseFilter
  void harden(MutableHttpResponse<?> response) {
    response.getHeaders().set("X-Content-Type-Options", "nosniff");
    response
        .getHeaders()
        .set("Content-Security-Policy", "default-src 'self'; frame-ancestors 'none'");
  }
}
