package dev.livefetch.internal.http;

import dev.livefetch.internal.access.Caller;
import dev.livefetch.internal.access.Tokens;
import dev.livefetch.internal.app.Settings;
import dev.livefetch.internal.live.LiveLists;
import io.micronaut.http.HttpRequest;
import io.micronaut.http.server.netty.NettyHttpRequest;
import io.micronaut.security.annotation.Secured;
import io.micronaut.security.rules.SecurityRule;
import io.micronaut.websocket.annotation.OnMessage;
import io.micronaut.websocket.annotation.OnOpen;
import io.micronaut.websocket.annotation.ServerWebSocket;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.http.websocketx.WebSocketFrameAggregator;
import jakarta.annotation.PreDestroy;

/**
 * Opens a socket. Micronaut does the routing, the filters and the handshake. Its sessions have no
 * back-pressure and encode a message anew for each client, so {@link SocketSession} takes the
 * frames from there. A browser cannot send a header here, so the token may come as a message.
 */
@ServerWebSocket("/v1/live")
@Secured(SecurityRule.IS_ANONYMOUS)
final class SocketRoute {
  private final Settings settings;
  private final LiveLists live;
  private final Tokens tokens;
  private final Chunks chunks = new Chunks();

  SocketRoute(Settings settings, LiveLists live, Tokens tokens) {
    this.settings = settings;
    this.live = live;
    this.tokens = tokens;
  }

  @OnOpen
  void open(HttpRequest<?> request) {
    boolean open = settings.access().isOpen();
    Caller caller =
        open || request.getUserPrincipal().isPresent()
            ? new Exchange(request, settings).caller()
            : null;
    ChannelHandlerContext http = ((NettyHttpRequest<?>) request).getChannelHandlerContext();
    http.pipeline()
        .addBefore(http.name(), "messages", new WebSocketFrameAggregator(SocketSession.MAX_BYTES))
        .addBefore(
            http.name(),
            "session",
            new SocketSession(
                http.channel(), chunks, live, settings.limits(), open ? null : tokens, caller));
  }

  @PreDestroy
  void close() {
    chunks.shared().clear();
  }

  /** Never called, since the session takes every frame. Micronaut reads the limit of one here. */
  @OnMessage(maxPayloadLength = SocketSession.MAX_BYTES)
  void message(String text) {}
}
