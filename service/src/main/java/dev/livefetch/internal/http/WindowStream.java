package dev.livefetch.internal.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.access.Caller;
import dev.livefetch.internal.confinement.ContextQueue;
import dev.livefetch.internal.error.UnavailableException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.live.Client;
import dev.livefetch.internal.live.Connection;
import dev.livefetch.internal.live.FollowRequest;
import dev.livefetch.internal.live.LiveLists;
import dev.livefetch.internal.live.Message;
import dev.livefetch.internal.query.Snapshot;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.RejectionJson;
import java.io.ByteArrayOutputStream;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.FluxSink;
import reactor.core.scheduler.Schedulers;

/**
 * One window, or an end user's whole list, for one HTTP request: its snapshot alone, or its
 * server-sent events. Thread-safe.
 */
final class WindowStream implements Client {
  private static final int CHUNK_BYTES = 16 << 10;

  private final Connection connection;
  private final CompletableFuture<Message> first = new CompletableFuture<>();

  // Guarded by this.
  private @Nullable FluxSink<byte[]> sink;
  private @Nullable String knownEventId;
  private int written;
  private int quietTicks;
  private boolean ended;

  private WindowStream(LiveLists live, Caller caller) {
    try {
      connection = live.connect(this, caller);
    } catch (RejectedException full) {
      throw new UnavailableException(full.rejection().message());
    }
  }

  /** Waits for the window's snapshot, and throws what keeps it from having one. */
  static WindowStream open(LiveLists live, Caller caller, FollowRequest request) {
    WindowStream stream = new WindowStream(live, caller);
    stream.connection.follow(request);
    try {
      ContextQueue.join(stream.first);
      return stream;
    } catch (RuntimeException e) {
      stream.connection.close();
      throw e;
    }
  }

  /** Ends the stream. */
  byte[] snapshot() {
    connection.close();
    return first.join().json();
  }

  /** Leaves the first snapshot out if the client has it. */
  Flux<byte[]> events(@Nullable String lastEventId) {
    return Flux.<byte[]>create(
            opened -> {
              synchronized (this) {
                sink = opened;
                knownEventId = lastEventId;
              }
              opened.onDispose(connection::close);
              opened.onRequest(count -> execute(this::write));
            })
        .startWith(ServerSentEvents.retry());
  }

  @Override
  public void execute(Runnable task) {
    Schedulers.parallel().schedule(task);
  }

  @Override
  public synchronized void write() {
    FluxSink<byte[]> client = sink;
    if (client == null) {
      connection.queue().read((message, label) -> noteFirst(message));
      return;
    }
    while (!ended && client.requestedFromDownstream() > 0 && !connection.queue().isEmpty()) {
      ByteArrayOutputStream chunk = new ByteArrayOutputStream();
      connection.queue().read((message, label) -> append(message, chunk));
      if (chunk.size() > 0) {
        quietTicks = 0;
        client.next(chunk.toByteArray());
      }
    }
    if (ended) {
      client.complete();
    }
  }

  @Override
  public void tick() {
    execute(this::keepAlive);
  }

  /** The client connects again, and is then told what is wrong. */
  @Override
  public void end(Ending ending, Rejection cause) {
    first.completeExceptionally(failureOf(cause));
    execute(this::stop);
  }

  private synchronized void stop() {
    ended = true;
    connection.close();
    write();
  }

  private synchronized void keepAlive() {
    quietTicks = first.isDone() ? quietTicks + 1 : 0;
    if (sink == null) {
      if (quietTicks > ServerSentEvents.UNTAKEN_TICKS) {
        stop();
      }
    } else if (quietTicks >= ServerSentEvents.HEARTBEAT_TICKS
        && written == 0
        && sink.requestedFromDownstream() > 0) {
      quietTicks = 0;
      sink.next(ServerSentEvents.heartbeat());
    }
  }

  private boolean noteFirst(Message message) {
    if (message.type() == Message.Type.ERROR) {
      first.completeExceptionally(failureOf(rejectionIn(message)));
    } else {
      first.complete(message);
    }
    return false;
  }

  private boolean append(Message message, ByteArrayOutputStream chunk) {
    if (message.type() == Message.Type.PROGRESS) {
      return true;
    } else if (message.type() == Message.Type.ERROR) {
      if (Code.FORBIDDEN.describes(rejectionIn(message))) {
        chunk.writeBytes(ServerSentEvents.head(message.type().text(), /* id= */ null));
        chunk.writeBytes(message.json());
        chunk.writeBytes(ServerSentEvents.end());
      }
      ended = true;
      return false;
    } else if (chunk.size() >= CHUNK_BYTES) {
      return false;
    }
    if (written == 0) {
      String eventId =
          message.version() == Message.UNFINISHED
              ? null
              : Snapshot.eventId(message.epoch(), message.version());
      boolean known = eventId != null && eventId.equals(knownEventId);
      knownEventId = null;
      if (known) {
        return true;
      }
      chunk.writeBytes(ServerSentEvents.head(message.type().text(), eventId));
    }
    int length = Math.min(CHUNK_BYTES, message.json().length - written);
    chunk.write(message.json(), written, length);
    written = (written + length) % message.json().length;
    if (written == 0) {
      chunk.writeBytes(ServerSentEvents.end());
    }
    return written == 0;
  }

  private static Rejection rejectionIn(Message error) {
    return RejectionJson.read(Fields.parse(new String(error.json(), UTF_8)));
  }

  private static RuntimeException failureOf(Rejection cause) {
    return switch (cause.code()) {
      case "unavailable", "unauthorized" -> new UnavailableException(cause.message());
      case "internal-error" -> new IllegalStateException(cause.message());
      default -> new RejectedException(cause);
    };
  }
}
