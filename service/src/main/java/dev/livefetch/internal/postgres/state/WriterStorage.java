package dev.livefetch.internal.postgres.state;

import static java.util.Objects.requireNonNull;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.catalog.Subjects;
import dev.livefetch.internal.context.ChangeLog;
import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Deadline;
import dev.livefetch.internal.postgres.log.ObjectEvents;
import dev.livefetch.internal.postgres.log.SeenIds;
import dev.livefetch.internal.postgres.log.StoredOutcomes;
import dev.livefetch.internal.postgres.sql.Layout;
import dev.livefetch.internal.postgres.system.ClocksDao;
import dev.livefetch.internal.postgres.system.GroupsDao;
import dev.livefetch.internal.postgres.system.InstancesDao;
import dev.livefetch.internal.postgres.system.StoreHeads;
import dev.livefetch.internal.postgres.system.StoresDao;
import dev.livefetch.internal.postgres.waiting.StoredWaiting;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.request.Selector;
import dev.livefetch.internal.view.GroupList;
import dev.livefetch.internal.view.GroupSource;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.view.InstanceSource;
import dev.livefetch.internal.view.View;
import dev.livefetch.internal.writer.Event;
import dev.livefetch.internal.writer.Outcome;
import dev.livefetch.internal.writer.SharedMoments;
import dev.livefetch.internal.writer.Storage;
import dev.livefetch.internal.writer.StoreHead;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * What one writer reads, over a connection of its own. A transaction lasts until {@link
 * #release()}.
 */
public final class WriterStorage implements Storage {
  private final DatabaseConnection connection;
  private final Layout layout;
  private final Subjects subjects;
  private final int partition;
  private final Catalog catalog;
  private final Limits limits;
  private final LongSupplier clock;
  private final SeenIds seenIds;
  private final StoredWaiting waiting;
  private @Nullable Deadline deadline;
  private @Nullable RuntimeException failure;
  private volatile boolean reading;

  /** Takes the clock, in nanoseconds, by which a mutation's queries run out of time. */
  public WriterStorage(
      DatabaseConnection connection,
      Catalog catalog,
      int partition,
      Limits limits,
      LongSupplier clock,
      LongSupplier idFilterBytes) {
    this.seenIds = new SeenIds(connection, partition, idFilterBytes);
    this.waiting = new StoredWaiting(() -> connection, catalog.subjects(), partition);
    this.clock = clock;
    this.connection = connection;
    this.layout = connection.layout();
    this.subjects = catalog.subjects();
    this.partition = partition;
    this.catalog = catalog;
    this.limits = limits;
  }

  /** Whether the writer is waiting for PostgreSQL. Any thread may ask. */
  public boolean isReading() {
    return reading;
  }

  @Override
  public void release() {
    if (connection.isInTransaction()) {
      connection.commit();
    }
  }

  @Override
  public Map<String, StoreHead> claim(Set<String> stores) {
    StoresDao stored = connection.dao(StoresDao.class);
    Map<String, StoreHead> heads = read(() -> heads(stores));
    List<String> unseen = stores.stream().filter(store -> !heads.containsKey(store)).toList();
    if (!unseen.isEmpty()) {
      stored.claim(unseen.toArray(String[]::new), partition, catalog.viewsRevision());
      heads.putAll(stored.heads(unseen));
      release();
    }
    return heads;
  }

  @Override
  public Set<Long> waitingQueues(Supplier<List<Long>> queues) {
    return read(() -> waiting.queuesAmong(queues));
  }

  @Override
  public boolean isAwaited(ObjectKey key) {
    return read(() -> waiting.isAwaited(key));
  }

  @Override
  public boolean missedDelete(ObjectKey key) {
    return read(() -> waiting.missedDelete(key));
  }

  @Override
  public ChangeLog.@Nullable Vacated vacated(ObjectKey keyChange, String oldId) {
    return read(() ->
            waiting
                .keyChange(keyChange)
                .map(
                    place ->
                        new ChangeLog.Vacated(
                            place.store(),
                            place.seq(),
                            new ObjectEvents(connection)
                                .latest(
                                    subjects.numberOf(keyChange.root()),
                                    place.store(),
                                    oldId,
                                    place.seq())
                                .filter(event -> event.type() != Event.Type.DELETE)
                                .map(event -> event.object(catalog))
                                .orElse(null))))
        .orElse(null);
  }

  @Override
  public Map<String, Instant> soonestDue(int limit) {
    return read(
        () ->
            connection
                .dao(ClocksDao.class)
                .soonest(partition, catalog.newestEpochRevision(), limit));
  }

  @Override
  public Map<Outcome.Key, Outcome> outcomes(List<Outcome.Key> keys) {
    return read(() -> seenIds.find(keys));
  }

  @Override
  public void gained(Set<Outcome.Key> keys) {
    keys.forEach(seenIds::add);
  }

  @Override
  public Outcome outcome(Outcome.Key key) {
    return read(() -> new StoredOutcomes(connection).whole(key).orElseThrow());
  }

  @Override
  public Map<ObjectKey, Long> lastChanges(Map<ObjectKey, Long> since) {
    return read(() -> new ObjectEvents(connection).lastChanges(partition, since, subjects));
  }

  @Override
  public @Nullable StoredObject lastState(ObjectKey key) {
    return read(() ->
            new ObjectEvents(connection)
                .latest(subjects.numberOf(key.root()), key.store(), key.id(), Long.MAX_VALUE))
        .filter(event -> event.type() == Event.Type.DELETE)
        .map(event -> event.lastState(catalog))
        .orElse(null);
  }

  @Override
  public void objects(Collection<ObjectKey> keys, Predicate<StoredObject> found) {
    run(() -> new StoredGraph(connection, layout).objects(keys, found));
  }

  @Override
  public void members(Collection<Group> groups, BiConsumer<Group, String> found) {
    run(() -> new StoredGraph(connection, layout).members(groups, found));
  }

  @Override
  public List<ObjectKey> cascadeFrom(List<ObjectKey> keys, int limit) {
    return read(() -> new StoredGraph(connection, layout).cascadeFrom(keys, limit));
  }

  @Override
  public void select(
      String store, Selection selection, Moment moment, Consumer<StoredObject> found) {
    new StoredObjects(this::limited).select(store, selection, moment, found);
  }

  @Override
  public long count(String store, Selection selection, Moment moment) {
    return new StoredObjects(this::limited).count(store, selection, moment);
  }

  @Override
  public Selector unlimited() {
    return new StoredObjects(
        (moment, query) -> {
          long[] result = {0};
          withoutTimeout(
              () ->
                  result[0] =
                      query.applyAsLong(
                          new ObjectQueries(connection, layout, moment, WorkMeter.NONE)));
          return result[0];
        });
  }

  @Override
  public Map<InstanceKey, Long> versions(Collection<InstanceKey> instances) {
    return read(() -> connection.dao(InstancesDao.class).versions(List.copyOf(instances)));
  }

  /** An instance must load however long it takes. */
  @Override
  public void rows(
      View view,
      List<InstanceKey> instances,
      long limit,
      BiConsumer<InstanceKey, InstanceSource.Row> found) {
    ObjectQueries.Content content =
        view.windowed() ? ObjectQueries.Content.OBJECTS : ObjectQueries.Content.IDS;
    withoutTimeout(
        () ->
            byMoment(view, instances)
                .forEach(
                    (moment, some) ->
                        new InstanceQueries(connection, moment, WorkMeter.NONE)
                            .read(view, some, limit, content, found)));
  }

  @Override
  public GroupSource groups() {
    return new GroupSource() {
      @Override
      public void states(List<GroupList.Key> keys, BiConsumer<GroupList.Key, String> found) {
        run(() -> connection.dao(GroupsDao.class).states(keys, found));
      }

      @Override
      public void first(
          List<GroupList> lists, long limit, BiConsumer<GroupList, GroupList.Entry> found) {
        run(() -> connection.dao(GroupsDao.class).first(lists, limit, found));
      }
    };
  }

  @Override
  public void withoutTimeout(Runnable work) {
    run(() -> connection.withoutTimeout(work));
  }

  @Override
  public void beginMutation() {
    deadline = null;
  }

  @Override
  public void rethrowFailure() {
    if (failure != null) {
      throw failure;
    }
  }

  /**
   * A query that a producer wrote and that runs too long is that producer's fault, and no outage.
   */
  private long limited(Moment moment, ToLongFunction<ObjectQueries> query) {
    Deadline current = deadline != null ? deadline : new Deadline(limits, clock);
    deadline = current;
    current.charge(0);
    return read(
        () -> {
          try {
            return connection.within(
                current,
                () -> query.applyAsLong(new ObjectQueries(connection, layout, moment, current)));
          } catch (RejectedException e) {
            connection.rollback();
            throw e;
          } catch (DatabaseException e) {
            RejectedException fault = e.asRejection();
            if (fault == null) {
              throw e;
            }
            connection.rollback();
            throw fault;
          }
        });
  }

  private Map<String, StoreHead> heads(Set<String> stores) {
    return new StoreHeads(connection).findAll(stores, catalog);
  }

  /** Instances that share a moment can share a query. */
  private Map<Moment, List<InstanceKey>> byMoment(View view, List<InstanceKey> instances) {
    if (view.timeTests().isEmpty() || view.grouped()) {
      return Map.of(Moment.EPOCH, instances);
    }
    Map<String, Moment> moments =
        SharedMoments.of(
            heads(instances.stream().map(InstanceKey::store).collect(Collectors.toSet())));
    return instances.stream()
        .collect(Collectors.groupingBy(instance -> requireNonNull(moments.get(instance.store()))));
  }

  private void run(Runnable work) {
    read(
        () -> {
          work.run();
          return true;
        });
  }

  private <T> T read(Supplier<T> work) {
    rethrowFailure();
    boolean nested = reading;
    reading = true;
    try {
      if (!connection.isInTransaction()) {
        connection.begin();
      }
      return work.get();
    } catch (RuntimeException e) {
      failure = e instanceof RejectedException ? null : e;
      throw e;
    } finally {
      reading = nested;
    }
  }
}
