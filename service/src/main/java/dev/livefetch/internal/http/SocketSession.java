package dev.livefetch.internal.http;

import static java.util.Objects.requireNonNull;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.access.Caller;
import dev.livefetch.internal.access.Tokens;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.error.UnavailableException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.live.Client;
import dev.livefetch.internal.live.Connection;
import dev.livefetch.internal.live.LiveLists;
import dev.livefetch.internal.live.Message;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.TooLongFrameException;
import io.netty.handler.codec.http.websocketx.CloseWebSocketFrame;
import io.netty.handler.codec.http.websocketx.PingWebSocketFrame;
import io.netty.handler.codec.http.websocketx.PongWebSocketFrame;
import io.netty.handler.codec.http.websocketx.WebSocketCloseStatus;
import io.netty.handler.codec.http.websocketx.WebSocketFrame;
import java.util.ArrayDeque;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.scheduler.Schedulers;

/**
 * One socket: signs its client in, and passes its messages to its {@link Connection} in order.
 * Owned by the socket's event loop, to which the methods of {@link Client} hand their work.
 */
@SuppressWarnings("FutureReturnValueIgnored") // A failed write closes the channel.
final class SocketSession extends SimpleChannelInboundHandler<WebSocketFrame> implements Client {
  /** Of one message from a client. It has room for a large token. */
  static final int MAX_BYTES = 64 << 10;

  private static final Logger LOG = LoggerFactory.getLogger(SocketSession.class);
  private static final int SIGN_IN_SECONDS = 10;
  private static final int CLOSE_SECONDS = 5;
  private static final int PING_SECONDS = 25;

  /** Past this, it reads no more until the messages so far have taken effect. */
  private static final int MAX_UNHANDLED_BYTES = 8 << 10;

  private final Channel channel;
  private final LiveLists live;
  private final Limits limits;
  private final @Nullable Tokens tokens;
  private final SocketRequests requests;
  private final SocketWriter writer;
  private final MessageRate rate;
  private final Queue<byte[]> unread = new ArrayDeque<>(1);
  private @Nullable Connection connection;
  private int unhandledBytes;
  private boolean paused;
  private boolean closing;

  /** Owned by the thread that ticks. Sockets that opened together do not ping together. */
  private int ticks = ThreadLocalRandom.current().nextInt(PING_SECONDS);

  /** Takes no tokens where none is needed, and the caller if the handshake has shown who it is. */
  SocketSession(
      Channel channel,
      Chunks chunks,
      LiveLists live,
      Limits limits,
      @Nullable Tokens tokens,
      @Nullable Caller caller) {
    this.channel = channel;
    this.live = live;
    this.limits = limits;
    this.tokens = tokens;
    this.requests = new SocketRequests(limits);
    this.writer = new SocketWriter(channel, chunks);
    this.rate = new MessageRate(limits.get(Limit.MESSAGES_PER_SECOND));
    if (caller != null) {
      // It may have to send an error, which must come after the handshake.
      paused = true;
      execute(
          () -> {
            signIn(caller);
            resume();
          });
    } else {
      channel.eventLoop().schedule(this::requireSignIn, SIGN_IN_SECONDS, TimeUnit.SECONDS);
    }
  }

  @Override
  public void execute(Runnable task) {
    try {
      channel.eventLoop().execute(task);
    } catch (RejectedExecutionException e) {
      LOG.debug("The server has stopped", e);
    }
  }

  @Override
  public void write() {
    writer.write(requireNonNull(connection).queue());
  }

  /** Keeps proxies from closing a quiet socket, and makes a dead one fail. */
  @Override
  public void tick() {
    if (++ticks % PING_SECONDS == 0) {
      execute(() -> writeIfRoom(new PingWebSocketFrame()));
    }
  }

  @Override
  public void end(Ending ending, Rejection cause) {
    execute(() -> close(ending, cause));
  }

  @Override
  protected void channelRead0(ChannelHandlerContext context, WebSocketFrame frame) {
    if (frame instanceof CloseWebSocketFrame) {
      answerClose(frame);
    } else if (closing) {
      return;
    } else if (!rate.allowsOneMore()) {
      close(
          Ending.REFUSED,
          limits.exceeded(Limit.MESSAGES_PER_SECOND, "the rate of messages").rejection());
    } else if (frame instanceof PingWebSocketFrame) {
      writeIfRoom(new PongWebSocketFrame(frame.content().retain()));
    } else if (!(frame instanceof PongWebSocketFrame)) {
      unread.add(ByteBufUtil.getBytes(frame.content()));
      readOn();
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    closing = true;
    Optional.ofNullable(connection).ifPresent(Connection::close);
    context.fireChannelInactive();
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    if (cause instanceof TooLongFrameException) {
      close(
          Ending.REFUSED,
          Code.TOO_LARGE.because("a message can have at most " + MAX_BYTES + " bytes").rejection());
    } else {
      LOG.debug("A socket failed", cause);
      channel.close();
    }
  }

  private void readOn() {
    while (!paused && !closing && !unread.isEmpty()) {
      read(unread.remove());
    }
  }

  private void read(byte[] bytes) {
    JsonInput.Document message = JsonInput.read(bytes, 0, limits);
    Optional<String> token = requests.tokenIn(message);
    Connection open = connection;
    if (token.isPresent()) {
      Optional.ofNullable(tokens).ifPresent(known -> check(token.get(), known));
    } else if (open == null) {
      requireSignIn();
    } else {
      requests.apply(message, open);
      unhandledBytes += bytes.length;
      if (unhandledBytes > MAX_UNHANDLED_BYTES) {
        pause();
        open.afterwards(() -> execute(this::resume));
      }
    }
  }

  /** The messages behind a token wait for it. */
  private void check(String token, Tokens known) {
    pause();
    CompletableFuture.supplyAsync(
            () -> known.callerOf(token), Schedulers.boundedElastic()::schedule)
        .whenCompleteAsync(
            (caller, failure) -> {
              if (failure == null) {
                signIn(caller);
              } else {
                refuseToken(failure instanceof CompletionException ? failure.getCause() : failure);
              }
              resume();
            },
            this::execute);
  }

  private void signIn(Caller caller) {
    if (connection != null) {
      connection.renew(caller);
    } else if (!closing) {
      try {
        connection = live.connect(this, caller);
      } catch (RejectedException e) {
        close(Ending.TRY_AGAIN, e.rejection());
      } catch (UnavailableException e) {
        close(Ending.TRY_AGAIN, Rejection.of("unavailable", SetupException.causeOf(e)));
      }
    }
  }

  /** While the identity provider is out of reach, an earlier token goes on until it expires. */
  private void refuseToken(@Nullable Throwable failure) {
    if (failure instanceof RejectedException refused) {
      close(Ending.REFUSED, refused.rejection());
      return;
    }
    Rejection cause = Rejection.of("unavailable", SetupException.causeOf(requireNonNull(failure)));
    if (connection == null) {
      close(Ending.TRY_AGAIN, cause);
    } else {
      connection.refuse(/* id= */ null, cause);
    }
  }

  private void requireSignIn() {
    if (connection == null) {
      close(
          Ending.REFUSED,
          Rejection.of(
              "unauthorized",
              "this service needs a token. The first message must be {\"type\": \"auth\", \"token\": …}"));
    }
  }

  private void pause() {
    paused = true;
    channel.config().setAutoRead(false);
  }

  private void resume() {
    paused = false;
    unhandledBytes = 0;
    channel.config().setAutoRead(true);
    readOn();
  }

  private void writeIfRoom(WebSocketFrame frame) {
    if (channel.isWritable() && !closing) {
      channel.writeAndFlush(frame);
    } else {
      frame.release();
    }
  }

  private void answerClose(WebSocketFrame frame) {
    if (closing) {
      channel.close();
    } else {
      stop();
      channel.writeAndFlush(frame.retain()).addListener(ChannelFutureListener.CLOSE);
    }
  }

  private void close(Ending ending, Rejection cause) {
    if (!closing) {
      stop();
      writer.close(
          Message.error(cause),
          ending == Ending.REFUSED
              ? WebSocketCloseStatus.POLICY_VIOLATION
              : WebSocketCloseStatus.TRY_AGAIN_LATER,
          cause.code());
    }
  }

  /** It reads on until the client closes too, since unread input would make TCP drop the error. */
  private void stop() {
    closing = true;
    Optional.ofNullable(connection).ifPresent(Connection::close);
    channel.config().setAutoRead(true);
    channel.eventLoop().schedule(() -> channel.close(), CLOSE_SECONDS, TimeUnit.SECONDS);
  }
}
