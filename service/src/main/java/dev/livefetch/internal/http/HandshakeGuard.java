package dev.livefetch.internal.http;

import dev.livefetch.internal.fault.Code;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.HttpResponse;
import io.micronaut.http.HttpStatus;
import io.micronaut.http.annotation.RequestFilter;
import io.micronaut.http.annotation.ServerFilter;
import io.micronaut.http.server.netty.NettyHttpRequest;
import io.micronaut.web.router.RouteAttributes;
import io.netty.handler.codec.http.HttpHeaders;
import org.jspecify.annotations.Nullable;

/**
 * Lets only a WebSocket handshake reach {@link SocketRoute}. Micronaut would open the socket for a
 * plain request too.
 */
@ServerFilter(ServerFilter.MATCH_ALL_PATTERN)
final class HandshakeGuard {
  @RequestFilter
  @Nullable HttpResponse<?> check(HttpRequest<?> request) {
    boolean forSocket =
        RouteAttributes.getRouteInfo(request)
            .filter(route -> route.getDeclaringType() == SocketRoute.class)
            .isPresent();
    return !forSocket || isHandshake(request)
        ? null
        : Problems.response(
            HttpStatus.BAD_REQUEST,
            Code.INVALID_REQUEST
                .because(
                    "this route is a WebSocket (version 13), and the request is no handshake. A"
                        + " proxy must pass the Upgrade and Connection headers on.")
                .rejection());
  }

  private static boolean isHandshake(HttpRequest<?> request) {
    HttpHeaders headers = ((NettyHttpRequest<?>) request).getNativeRequest().headers();
    return request.getMethodName().equals("GET")
        && headers.containsValue("Connection", "upgrade", true)
        && headers.contains("Upgrade", "websocket", true)
        && "13".equals(headers.get("Sec-WebSocket-Version"))
        && headers.contains("Sec-WebSocket-Key");
  }
}
