package dev.livefetch.internal.http;

import static dev.livefetch.internal.http.ServerSentEvents.HEARTBEAT_TICKS;
import static dev.livefetch.internal.http.ServerSentEvents.UNTAKEN_TICKS;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.error.UnavailableException;
import dev.livefetch.internal.kafka.OutputTopicListener;
import dev.livefetch.internal.mirror.ChangeSetPart;
import dev.livefetch.internal.query.Reads;
import dev.livefetch.internal.query.Snapshot;
import dev.livefetch.internal.query.Spool;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.wire.TopicNames;
import java.nio.ByteBuffer;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Flux;
import reactor.core.publisher.FluxSink;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/**
 * One client's server-sent events for a whole list, which needs no mirror. It sends only what the
 * client has taken room for. A client that falls too far behind loses its backlog and gets a new
 * snapshot, so it costs bounded memory.
 */
final class ViewStream implements OutputTopicListener.Listener {
  private static final Logger LOG = LoggerFactory.getLogger(ViewStream.class);
  private static final int BACKLOG_BYTES = 4 << 20;

  /** Beyond this much, a backlog must also fit in what all streams share. */
  private static final int OWN_BACKLOG_BYTES = 16 << 10;

  private static final long SHARED_BACKLOG_BYTES = Runtime.getRuntime().maxMemory() / 16;

  /** Where change sets come from, as {@link OutputTopicListener#subscribe} gives them. */
  interface ChangeSets {
    Runnable subscribe(String topic, String key, OutputTopicListener.Listener listener);
  }

  private final Reads reads;
  private final Function<Catalog, InstanceKey> instance;
  private final Instant expiry;
  private final AtomicLong allBacklogBytes;
  private final Queue<ChangeSetPart> backlog = new ConcurrentLinkedQueue<>();
  private final AtomicLong backlogBytes = new AtomicLong();
  private final AtomicInteger quietTicks = new AtomicInteger();
  private final AtomicBoolean scheduled = new AtomicBoolean();
  private final Scheduler.Worker worker = Schedulers.boundedElastic().createWorker();
  private volatile Runnable unsubscribe = () -> {};
  private volatile boolean offered;
  private volatile boolean behind;
  private volatile boolean ended;
  private volatile @Nullable FluxSink<byte[]> sink;

  // Owned by the worker once the stream is open.
  private final Queue<byte[]> ready = new ArrayDeque<>();
  private @Nullable Spool unsent;
  private Snapshot shown = new Snapshot(0, 0, 0);
  private String key = "";
  private String store = "";
  private long nextPart = 1;

  /** Takes the counter in which all of the process's streams add up their backlogs. */
  ViewStream(
      Reads reads,
      Function<Catalog, InstanceKey> instance,
      Instant expiry,
      AtomicLong allBacklogBytes) {
    this.reads = reads;
    this.instance = instance;
    this.expiry = expiry;
    this.allBacklogBytes = allBacklogBytes;
  }

  /**
   * Listens before it takes the snapshot, and PostgreSQL is ahead of Kafka, so no change set falls
   * between.
   */
  Flux<byte[]> open(Catalog catalog, ChangeSets changeSets, @Nullable String lastEventId) {
    try {
      InstanceKey first = instance.apply(catalog);
      key = keyOf(first);
      store = first.store();
      unsubscribe =
          changeSets.subscribe(
              new TopicNames(catalog.model().name()).view(first.view().name()), key, this);
      ready.add(ServerSentEvents.retry());
      takeSnapshot(lastEventId);
    } catch (RuntimeException e) {
      unsubscribe.run();
      ended = true;
      clearBacklog();
      worker.dispose();
      throw e;
    }
    offered = true;
    quietTicks.set(0);
    return Flux.create(
        opened -> {
          sink = opened;
          if (!offered) {
            opened.complete();
          }
          opened.onDispose(this::leave);
          opened.onRequest(count -> schedule());
        });
  }

  @Override
  public void record(OutputTopicListener.Value value) {
    ChangeSetPart part = value.changeSet();
    long own = backlogBytes.addAndGet(part.json().length);
    long all = allBacklogBytes.addAndGet(part.json().length);
    backlog.add(part);
    if (ended || own > BACKLOG_BYTES || (own > OWN_BACKLOG_BYTES && all > SHARED_BACKLOG_BYTES)) {
      dropBacklog();
    }
    schedule();
  }

  @Override
  public void tick() {
    if (quietTicks.incrementAndGet() > UNTAKEN_TICKS && offered && sink == null) {
      offered = false;
      leave();
    }
    if (quietTicks.get() > HEARTBEAT_TICKS && backlogBytes.get() > OWN_BACKLOG_BYTES) {
      dropBacklog();
    }
    schedule();
  }

  @Override
  public void lost() {
    ended = true;
    schedule();
  }

  private void schedule() {
    if (sink != null && !scheduled.getAndSet(true) && !worker.isDisposed()) {
      try {
        worker.schedule(this::drain);
      } catch (RejectedExecutionException e) {
        LOG.debug("A stream has ended", e);
      }
    }
  }

  private void drain() {
    scheduled.set(false);
    FluxSink<byte[]> client = requireNonNull(sink);
    try {
      if (ended || Instant.now().isAfter(expiry)) {
        client.complete();
        return;
      }
      while (client.requestedFromDownstream() > 0
          && !client.isCancelled()
          && (!ready.isEmpty() || prepare())) {
        if (!ready.isEmpty()) {
          quietTicks.set(0);
          client.next(ready.remove());
        }
      }
    } catch (RuntimeException e) {
      // The client connects again, and is then told what is wrong.
      LOG.debug("Ending a stream", e);
      client.complete();
    }
  }

  /** Takes one step, and says whether there was one to take. */
  private boolean prepare() {
    if (unsent != null) {
      byte[] chunk = unsent.next();
      ready.add(chunk != null ? chunk : ServerSentEvents.end());
      if (chunk == null) {
        unsent.close();
        unsent = null;
      }
    } else if (behind
        || (quietTicks.get() > 0
            && instance.apply(reads.catalogs().current()).view().epoch() > shown.epoch())) {
      takeSnapshot(null);
    } else if (!backlog.isEmpty()) {
      Optional.ofNullable(take()).ifPresent(this::forward);
    } else if (quietTicks.get() >= HEARTBEAT_TICKS) {
      ready.add(ServerSentEvents.heartbeat());
    } else {
      return false;
    }
    return true;
  }

  private void forward(ChangeSetPart changes) {
    byte[] value = changes.json();
    long epoch = changes.epoch();
    long version = changes.version();
    if (epoch < shown.epoch() || (epoch == shown.epoch() && version <= shown.version())) {
      return;
    }
    if (epoch > shown.epoch() || version > shown.version() + 1 || changes.part() != nextPart) {
      behind = true;
      return;
    }
    nextPart++;
    boolean whole = changes.isLast();
    if (whole) {
      shown = new Snapshot(epoch, version, changes.seq());
      nextPart = 1;
    }
    byte[] head = ServerSentEvents.head("changes", whole ? shown.eventId() : null);
    byte[] end = ServerSentEvents.end();
    ready.add(
        ByteBuffer.allocate(head.length + value.length + end.length)
            .put(head)
            .put(value)
            .put(end)
            .array());
  }

  private void takeSnapshot(@Nullable String lastEventId) {
    behind = false;
    nextPart = 1;
    clearBacklog();
    Spool reply =
        Spool.of(
            spool ->
                shown =
                    reads.snapshot(
                        store,
                        catalog -> {
                          InstanceKey now = instance.apply(catalog);
                          if (!keyOf(now).equals(key)) {
                            throw new UnavailableException("the view's variables have changed");
                          }
                          return now;
                        },
                        snapshot -> !snapshot.eventId().equals(lastEventId),
                        spool));
    if (reply.size() > 0) {
      unsent = reply;
      ready.add(ServerSentEvents.head("snapshot", shown.eventId()));
    }
  }

  private @Nullable ChangeSetPart take() {
    ChangeSetPart part = backlog.poll();
    if (part != null) {
      backlogBytes.addAndGet(-part.json().length);
      allBacklogBytes.addAndGet(-part.json().length);
    }
    return part;
  }

  /** The client gets a new snapshot when it next takes something. */
  private void dropBacklog() {
    clearBacklog();
    behind = true;
  }

  private void clearBacklog() {
    while (!backlog.isEmpty()) {
      take();
    }
  }

  private void leave() {
    unsubscribe.run();
    ended = true;
    clearBacklog();
    if (!worker.isDisposed()) {
      worker.schedule(this::release);
    }
  }

  private void release() {
    if (unsent != null) {
      unsent.close();
    }
    worker.dispose();
  }

  private static String keyOf(InstanceKey instance) {
    return TopicNames.instanceKey(instance.store(), instance.variablesJson());
  }
}
