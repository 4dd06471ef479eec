package dev.livefetch.bench.peers;

import io.netty.bootstrap.ServerBootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOption;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.group.ChannelGroup;
import io.netty.channel.group.DefaultChannelGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.handler.codec.http.HttpObjectAggregator;
import io.netty.handler.codec.http.HttpServerCodec;
import io.netty.handler.codec.http.websocketx.TextWebSocketFrame;
import io.netty.handler.codec.http.websocketx.WebSocketServerProtocolHandler;
import io.netty.util.concurrent.GlobalEventExecutor;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * The least that a broadcast takes on the service's own Netty. A client's message names a file of
 * finished frames. They go to every socket in one write, from one shared buffer with no copy.
 */
public final class BareBroadcast {
  private BareBroadcast() {}

  /** Its folder holds the file {@code port}. */
  public static void main(String[] arguments) throws IOException, InterruptedException {
    int port = Integer.parseInt(Files.readString(Peer.of(arguments).folder().resolve("port")));
    ChannelGroup sockets = new DefaultChannelGroup(GlobalEventExecutor.INSTANCE);
    new ServerBootstrap()
        .group(new MultiThreadIoEventLoopGroup(NioIoHandler.newFactory()))
        .channel(NioServerSocketChannel.class)
        .childOption(ChannelOption.TCP_NODELAY, true)
        .childHandler(
            new ChannelInitializer<>() {
              @Override
              protected void initChannel(Channel channel) {
                sockets.add(channel);
                channel
                    .pipeline()
                    .addLast(
                        new HttpServerCodec(),
                        new HttpObjectAggregator(1024),
                        new WebSocketServerProtocolHandler("/v1/live"),
                        new Trigger(sockets));
              }
            })
        .bind(InetAddress.getLoopbackAddress(), port)
        .sync();
  }

  private static final class Trigger extends SimpleChannelInboundHandler<TextWebSocketFrame> {
    private final ChannelGroup sockets;

    Trigger(ChannelGroup sockets) {
      this.sockets = sockets;
    }

    @Override
    @SuppressWarnings("FutureReturnValueIgnored") // The clients count what they get.
    protected void channelRead0(ChannelHandlerContext context, TextWebSocketFrame message)
        throws IOException {
      byte[] bytes = Files.readAllBytes(Path.of(message.text()));
      ByteBuf frames = context.alloc().directBuffer(bytes.length).writeBytes(bytes);
      sockets.writeAndFlush(frames);
    }
  }
}
