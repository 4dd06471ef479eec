package dev.livefetch.internal.http;

import io.micronaut.context.event.BeanCreatedEvent;
import io.micronaut.context.event.BeanCreatedEventListener;
import io.micronaut.http.server.netty.NettyServerCustomizer;
import io.netty.channel.Channel;
import io.netty.handler.codec.http.websocketx.extensions.compression.WebSocketServerCompressionHandler;
import jakarta.inject.Singleton;

/**
 * Keeps sockets from agreeing on compression, for which Micronaut has no setting. It would cost
 * each socket memory of its own, and each shared message a pass for every client.
 */
@Singleton
final class UncompressedSockets
    implements BeanCreatedEventListener<NettyServerCustomizer.Registry> {
  private record Customizer(Channel channel) implements NettyServerCustomizer {
    @Override
    public NettyServerCustomizer specializeForChannel(Channel other, ChannelRole role) {
      return new Customizer(other);
    }

    @Override
    public void onStreamPipelineBuilt() {
      if (channel.pipeline().get(WebSocketServerCompressionHandler.class) != null) {
        channel.pipeline().remove(WebSocketServerCompressionHandler.class);
      }
    }
  }

  @Override
  public NettyServerCustomizer.Registry onCreated(
      BeanCreatedEvent<NettyServerCustomizer.Registry> event) {
    event
        .getBean()
        .register(
            new NettyServerCustomizer() {
              @Override
              public NettyServerCustomizer specializeForChannel(Channel channel, ChannelRole role) {
                return new Customizer(channel);
              }
            });
    return event.getBean();
  }
}
