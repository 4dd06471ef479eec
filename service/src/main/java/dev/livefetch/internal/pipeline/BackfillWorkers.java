package dev.livefetch.internal.pipeline;

import static dev.livefetch.internal.text.Plural.counted;
import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.error.FencedException;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.maintenance.ViewBackfill;
import dev.livefetch.internal.postgres.Database;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Deadline;
import dev.livefetch.internal.postgres.system.DeploymentDao;
import dev.livefetch.internal.postgres.system.LocksDao;
import dev.livefetch.internal.postgres.system.PartitionRow;
import dev.livefetch.internal.postgres.system.PartitionsDao;
import dev.livefetch.internal.postgres.system.StoresDao;
import dev.livefetch.internal.threads.DaemonThreads;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/**
 * Fills the views of a partition's stores, beside its writer. One thread gives each store a second,
 * and first those that mutations wait for. A store that needs longer goes to one of two other
 * threads, so it holds up no small one.
 */
final class BackfillWorkers implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(BackfillWorkers.class);
  private static final Limits QUICK = Limits.WIDEST.with(Limit.FETCH_SECONDS, 1);
  private static final int SLOW_THREADS = 2;
  private static final int STORES_AT_ONCE = 200;
  private static final Duration AFTER_OUTAGE = Duration.ofSeconds(2);
  private static final Duration AFTER_FAILURE = Duration.ofSeconds(30);

  private final Database database;
  private final Catalog catalog;
  private final PartitionRow owner;
  private final Limits limits;

  private final Set<String> wanted = Collections.synchronizedSet(new LinkedHashSet<>());
  private final Set<String> slow = ConcurrentHashMap.newKeySet();
  private final Queue<String> finished = new ConcurrentLinkedQueue<>();
  private final Map<String, Supplier<String>> running = new ConcurrentHashMap<>();
  private final Set<DatabaseConnection> connections = ConcurrentHashMap.newKeySet();
  private final ScheduledExecutorService slowThreads;
  private final Thread quickThread;
  private volatile boolean visited = true;
  private volatile boolean closed;

  BackfillWorkers(Database database, Catalog catalog, PartitionRow owner, Limits limits) {
    this.database = database;
    this.catalog = catalog;
    this.owner = owner;
    this.limits = limits;

    ThreadFactory threads = DaemonThreads.factory("backfill-" + owner.partition());
    slowThreads = Executors.newScheduledThreadPool(SLOW_THREADS, threads);
    quickThread = threads.newThread(this::runQuick);
  }

  void start() {
    visited = false;
    quickThread.start();
  }

  /** Whether every store is filled. */
  boolean isDone() {
    return visited && slow.isEmpty();
  }

  /** Whether stores are being filled in quick succession. */
  boolean isQuick() {
    return quickThread.isAlive();
  }

  /** Puts a store ahead of the others. */
  void want(String store) {
    if (quickThread.isAlive()) {
      wanted.add(store);
    }
  }

  /** The stores that were filled since the last call. */
  List<String> takeFinished() {
    List<String> stores = new ArrayList<>();
    for (String store = finished.poll(); store != null; store = finished.poll()) {
      stores.add(store);
    }
    return stores;
  }

  /** Each long fill, in words. */
  List<String> describe() {
    return running.values().stream().map(Supplier::get).toList();
  }

  @Override
  public void close() {
    closed = true;
    quickThread.interrupt();
    slowThreads.shutdownNow();
    connections.forEach(DatabaseConnection::abort);
  }

  private void runQuick() {
    while (!closed) {
      try {
        withConnection(this::visitAll);
        visited = true;
        return;
      } catch (FencedException e) {
        return;
      } catch (RuntimeException e) {
        LOG.debug("Filling views", e);
        LockSupport.parkNanos(AFTER_OUTAGE.toNanos());
      }
    }
  }

  private void visitAll(DatabaseConnection connection) {
    for (List<StoresDao.Row> page = behind(connection, "");
        !page.isEmpty();
        page = behind(connection, page.get(page.size() - 1).store())) {
      for (StoresDao.Row store : page) {
        for (String first = nextWanted(); first != null; first = nextWanted()) {
          fillQuickly(connection, first);
        }
        fillQuickly(connection, store.store());
      }
    }
  }

  private List<StoresDao.Row> behind(DatabaseConnection connection, String after) {
    return connection
        .dao(StoresDao.class)
        .behind(owner.partition(), catalog.newestEpochRevision(), after, STORES_AT_ONCE);
  }

  private @Nullable String nextWanted() {
    synchronized (wanted) {
      String first = wanted.stream().findFirst().orElse(null);
      wanted.remove(first);
      return first;
    }
  }

  private void fillQuickly(DatabaseConnection connection, String store) {
    if (slow.contains(store)) {
      return;
    }
    try {
      fill(connection, store, new Deadline(QUICK));
    } catch (FencedException e) {
      throw e;
    } catch (RuntimeException e) {
      LOG.debug("A store needs a longer fill", e);
      // If the connection was at fault, this fails too, and the store stays here.
      connection.dao(PartitionsDao.class).reread(owner);
      slow.add(store);
      fillLater(store, Duration.ZERO);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The task catches its own failures.
  private void fillLater(String store, Duration delay) {
    slowThreads.schedule(() -> fillSlowly(store), delay.toMillis(), TimeUnit.MILLISECONDS);
  }

  private void fillSlowly(String store) {
    try {
      withConnection(connection -> fill(connection, store, /* deadline= */ null));
      slow.remove(store);
    } catch (FencedException e) {
      LOG.debug("Filling views", e);
    } catch (RuntimeException e) {
      if (!closed) {
        boolean outage = DatabaseException.isTransient(e);
        LOG.atLevel(outage ? Level.WARN : Level.ERROR)
            .log(
                "The views of the store {} could not be filled, and its mutations wait: {}",
                quote(store),
                SetupException.causeOf(e));
        fillLater(store, outage ? AFTER_OUTAGE : AFTER_FAILURE);
      }
    } finally {
      running.remove(store);
    }
  }

  /**
   * A new owner raises the epoch and then ends every connection that holds the partition's lock. So
   * a fill that holds the lock, and then finds its own epoch, commits before that owner starts or
   * never.
   */
  private void withConnection(Consumer<DatabaseConnection> work) {
    DatabaseConnection connection = database.open(Database.Use.BACKFILL);
    connections.add(connection);
    try {
      if (closed) {
        throw new FencedException(owner.partition());
      }
      connection.dao(LocksDao.class).share(LocksDao.BACKFILL, database.schema());
      connection
          .dao(LocksDao.class)
          .share(LocksDao.backfillOf(owner.partition()), database.schema());
      // A fill that a crash takes back is made again, the same. The commit that publishes it syncs
      // it.
      connection.commitWithoutWaiting();
      work.accept(connection);
    } finally {
      connections.remove(connection);
      connection.abort();
    }
  }

  private void fill(DatabaseConnection connection, String name, @Nullable Deadline deadline) {
    boolean filled =
        connection.inTransaction(
            () -> {
              connection.dao(DeploymentDao.class).excludeMigration();
              connection.dao(PartitionsDao.class).reread(owner);
              StoresDao.Row store = connection.dao(StoresDao.class).find(name).orElseThrow();
              if (store.viewsRevision() >= catalog.newestEpochRevision()) {
                return false;
              }
              if (deadline != null) {
                return connection.within(
                    deadline,
                    () -> {
                      new ViewBackfill(connection, catalog, store, limits, deadline)
                          .run(Instant.now());
                      return true;
                    });
              }
              long started = System.nanoTime();
              AtomicLong steps = new AtomicLong();
              ViewBackfill backfill =
                  new ViewBackfill(
                      connection,
                      catalog,
                      store,
                      limits,
                      more -> {
                        steps.incrementAndGet();
                        if (closed) {
                          throw new FencedException(owner.partition());
                        }
                      });
              running.put(
                  name,
                  () ->
                      quote(name)
                          + " has taken "
                          + TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - started)
                          + " s and "
                          + counted(steps.get(), "step")
                          + " for "
                          + backfill.views());
              backfill.run(Instant.now());
              return true;
            });
    if (filled) {
      finished.add(name);
    }
  }
}
