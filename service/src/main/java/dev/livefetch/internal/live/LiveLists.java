package dev.livefetch.internal.live;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.access.Caller;
import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.error.Outages;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.error.UnavailableException;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.mirror.CutDiff;
import dev.livefetch.internal.pipeline.MemoryBudget;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.KeptConnection;
import dev.livefetch.internal.query.Reads;
import dev.livefetch.internal.threads.DaemonThreads;
import dev.livefetch.internal.view.InstanceKey;
import io.micrometer.core.instrument.Gauge;
import io.micrometer.core.instrument.MeterRegistry;
import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The lists that one process's clients follow. One thread owns the mirrors and the connections'
 * state, and {@link #step} is its whole loop. The public methods are thread-safe.
 */
public final class LiveLists implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(LiveLists.class);
  private static final long BUSY_PAUSE_MILLIS = 10;
  private static final long IDLE_PAUSE_MILLIS = 100;
  private static final long TICK_NANOS = Duration.ofSeconds(1).toNanos();
  private static final long RETRY_NANOS = Duration.ofMillis(500).toNanos();

  /** A round waits up to this long for the one before it to be written, so that changes gather. */
  private static final long WRITE_WAIT_NANOS = Duration.ofMillis(250).toNanos();

  /** When unsent messages are over their budget, a client that is this far behind is cut off. */
  private static final long STUCK_NANOS = Duration.ofSeconds(3).toNanos();

  private final Reads reads;
  private final KeptConnection database;
  private final MirrorMemory memory;
  private final SendBudget sendBudget = new SendBudget(Runtime.getRuntime().maxMemory() / 8);
  private final Mirrors mirrors;
  private final Rounds rounds = new Rounds();
  private final Admissions admissions;
  private final BlockingQueue<Runnable> tasks = new LinkedBlockingQueue<>();
  private final Set<Connection> connections = ConcurrentHashMap.newKeySet();
  private final Writes writes = new Writes(() -> post(() -> {}));
  private final Thread thread = DaemonThreads.create("live-lists", this::run);

  /** Those that may have something to send outside a round. */
  private final Set<Subscription> owed = new LinkedHashSet<>();

  private CutDiff diff = new CutDiff();
  private Catalog catalog;
  private boolean catalogIsFresh;
  private @Nullable String outage;
  private long tickedNanos = System.nanoTime();
  private long deliveredNanos = tickedNanos;
  private long retryNanos = tickedNanos;
  private volatile boolean closed;

  public LiveLists(Reads reads, Database database, ChangeSets changeSets, MemoryBudget heap) {
    this.reads = reads;
    this.database = new KeptConnection(database, Database.Use.READER);
    this.catalog = reads.catalogs().current();
    this.memory = new MirrorMemory(reads.limits(), heap);
    this.mirrors = new Mirrors(reads, changeSets, memory, this::post, rounds);
    this.admissions = new Admissions(reads.limits());
    thread.start();
  }

  /** Throws {@link RejectedException} if the process has as many connections as it may. */
  public Connection connect(Client client, Caller caller) {
    limits().check(Limit.CONNECTIONS, connections.size() + 1L, "the number of live connections");
    Connection connection =
        new Connection(
            this, client, caller, new SendQueue(sendBudget, limits().get(Limit.CONNECTION_BYTES)));
    connections.add(connection);
    if (closed) {
      connections.remove(connection);
      throw new UnavailableException("the process is shutting down");
    }
    return connection;
  }

  public void report(MeterRegistry meters) {
    Gauge.builder("livefetch.live.connections", connections::size)
        .description("Sockets, and requests for windows")
        .register(meters);
    Gauge.builder("livefetch.live.mirrors", mirrors::count)
        .description("Instances that are kept in memory for their followers")
        .register(meters);
    Gauge.builder("livefetch.live.mirror.bytes", memory::usedBytes)
        .description("The heap that they take")
        .register(meters);
    Gauge.builder("livefetch.live.unsent.bytes", sendBudget::usedBytes)
        .description("Messages that wait for their clients")
        .register(meters);
  }

  /** Tells each client to connect again. */
  @Override
  public void close() {
    closed = true;
    post(() -> {});
    database.close();
    try {
      thread.join(TimeUnit.SECONDS.toMillis(5));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  Limits limits() {
    return reads.limits();
  }

  void post(Runnable task) {
    tasks.add(task);
  }

  Writes writes() {
    return writes;
  }

  Catalog catalog() {
    return reads.catalogs().current();
  }

  Admissions admissions() {
    return admissions;
  }

  /** The caller must go on to add a list to it. */
  FollowedInstance follow(InstanceKey key, Map<String, ?> variables) {
    return mirrors.follow(key, variables);
  }

  /** Another process may just have defined the view, so a refusal rests on a fresh catalog. */
  FollowedInstance instanceFor(FollowRequest request) {
    InstanceKey key;
    try {
      key = keyOf(request);
    } catch (RejectedException e) {
      catalogIsFresh = catalogIsFresh || sample(sample -> {});
      if (!catalogIsFresh) {
        throw new RejectedException(Rejection.of("unavailable", String.valueOf(outage)));
      }
      key = keyOf(request);
    }
    return mirrors.follow(key, request.variables());
  }

  /** Hears that a subscription has asked for something. */
  void attend(Subscription subscription) {
    owed.add(subscription);
    rounds.ask(subscription);
  }

  /** The list may have been what held its subscription's marks up. */
  void leave(FollowedList list) {
    admissions.forget(list);
    mirrors.leave(list);
    rounds.ask(list.subscription);
  }

  void forget(Connection connection) {
    connections.remove(connection);
  }

  /** What keeps an instance from its first snapshot, unless that is only the time it takes. */
  Optional<String> obstacleTo(FollowedInstance instance) {
    return instance.loaded() == null ? mirrors.failureOf(instance) : Optional.ofNullable(outage);
  }

  private void run() {
    while (!closed) {
      try {
        step();
      } catch (InterruptedException e) {
        break;
      } catch (RuntimeException e) {
        LOG.error("Serving live lists failed. Their clients will connect again.", e);
        startOver("the lists failed. The service's log has the cause.");
      }
    }
    startOver("the process is shutting down");
    mirrors.close();
  }

  private void step() throws InterruptedException {
    runTasks();
    noticeCatalog();
    rounds.finish(mirrors::reload, this::deliver);
    writes.flush();
    long now = System.nanoTime();
    boolean begins =
        (writes.areDone() || now - deliveredNanos > WRITE_WAIT_NANOS) && rounds.needsSample(now);
    if (begins || admissions.needsSample(now)) {
      if (sample(sample -> begin(sample, begins ? rounds.due(now) : List.of(), now))) {
        rounds.finish(mirrors::reload, this::deliver);
      } else {
        admissions.fail(Rejection.of("unavailable", String.valueOf(outage)));
      }
    }
    for (Subscription subscription : List.copyOf(owed)) {
      if (subscription.deliver(diff, now)) {
        owed.remove(subscription);
      }
    }
    mirrors.maintain(now);
    if (now - tickedNanos > TICK_NANOS) {
      tickedNanos = now;
      tick(now);
    }
    writes.flush();
  }

  /** The lists that the sample forbids end first, so that its rounds send them nothing. */
  private void begin(Sample sample, List<String> due, long now) {
    admissions.update(sample, due, now);
    if (!due.isEmpty()) {
      rounds.begin(sample, due, now);
    }
  }

  private void runTasks() throws InterruptedException {
    boolean busy = !rounds.isIdle() || !owed.isEmpty() || mirrors.isRetrying();
    Runnable first =
        tasks.poll(busy ? BUSY_PAUSE_MILLIS : IDLE_PAUSE_MILLIS, TimeUnit.MILLISECONDS);
    if (first != null) {
      catalogIsFresh = false;
      first.run();
      for (int waiting = tasks.size(); waiting > 0; waiting--) {
        tasks.remove().run();
      }
    }
  }

  /** A view that is dropped, or starts an empty epoch, sends no record. */
  private void noticeCatalog() {
    Catalog current = reads.catalogs().current();
    if (!current.revisions().equals(catalog.revisions())) {
      catalog = current;
      mirrors.all().forEach(rounds::changed);
    }
  }

  /** Returns false during an outage. The lists then stand still, and go on afterwards. */
  private boolean sample(Consumer<Sample> work) {
    if (System.nanoTime() - retryNanos < 0) {
      return false;
    }
    try {
      Sample.take(database, reads.catalogs(), work);
      outage = null;
      return true;
    } catch (DatabaseException | SetupException e) {
      LOG.debug("Reading the versions of live lists", e);
      outage = Outages.describe(e);
      retryNanos = System.nanoTime() + RETRY_NANOS;
      return false;
    }
  }

  private void deliver(Subscription subscription) {
    deliveredNanos = System.nanoTime();
    if (!subscription.deliver(diff, deliveredNanos)) {
      owed.add(subscription);
    }
  }

  private void tick(long now) {
    SetupException outdated = reads.catalogs().outdated();
    if (outdated != null) {
      startOver(Outages.describe(outdated));
    }
    mirrors.tick();
    boolean tight = sendBudget.isExceeded();
    for (Connection connection : connections) {
      if (tight && connection.queue().isStuckSince(now - STUCK_NANOS)) {
        connection.end(
            Client.Ending.TRY_AGAIN,
            Rejection.of("unavailable", "this client does not keep up with its messages"));
      } else {
        connection.tick(now);
      }
    }
  }

  private void startOver(String cause) {
    for (Connection connection : connections) {
      connection.end(Client.Ending.TRY_AGAIN, Rejection.of("unavailable", cause));
    }
    owed.clear();
    rounds.clear();
    mirrors.clear();
    diff = new CutDiff();
  }

  private InstanceKey keyOf(FollowRequest request) {
    return InstanceKey.of(
        reads.catalogs().current().view(request.view()),
        request.store(),
        request.variables(),
        limits());
  }
}
