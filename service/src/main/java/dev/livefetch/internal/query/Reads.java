package dev.livefetch.internal.query;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.deployment.CatalogCache;
import dev.livefetch.internal.error.DatabaseException;
import dev.livefetch.internal.error.UnavailableException;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.CachedGraph;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Deadline;
import dev.livefetch.internal.postgres.ReadPool;
import dev.livefetch.internal.postgres.log.StoredOutcomes;
import dev.livefetch.internal.postgres.state.StoredGraph;
import dev.livefetch.internal.postgres.system.DeploymentDao;
import dev.livefetch.internal.postgres.system.StoresDao;
import dev.livefetch.internal.request.AsOf;
import dev.livefetch.internal.request.FetchPlan;
import dev.livefetch.internal.rule.ReadAccess;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.view.SnapshotSink;
import dev.livefetch.internal.view.SnapshotWriter;
import dev.livefetch.internal.wire.Actor;
import dev.livefetch.internal.writer.Outcome;
import dev.livefetch.internal.writer.StoreHead;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Every question that PostgreSQL answers. Each sees one moment. Thread-safe.
 *
 * @param token the name of the caller's token, or empty
 */
public record Reads(ReadPool pool, CatalogCache catalogs, Limits limits, String token) {
  public static final String NO_SNAPSHOT_YET =
      "the view's new epoch has not started in this store yet, or time is still changing its rows";

  private static final long MAX_PAUSE_MILLIS = 100;

  public Reads(ReadPool pool, CatalogCache catalogs, Limits limits) {
    this(pool, catalogs, limits, "");
  }

  /** The same, counted against that token's share of the connections. */
  public Reads as(String caller) {
    return new Reads(pool, catalogs, limits, caller);
  }

  /** Runs the work with the catalog of its own moment. */
  private <T> T read(
      List<String> stores, Deadline deadline, BiFunction<DatabaseConnection, Catalog, T> work) {
    try {
      return pool.read(
          new ReadPool.Reader(token, stores),
          deadline,
          connection -> {
            connection.dao(DeploymentDao.class).admitReader();
            Catalog catalog = catalogs.at(connection);
            if (stores.stream().anyMatch(catalog.replaying()::contains)) {
              throw new UnavailableException(
                  "a restore has brought erased values back into this store. It can be read once \"livefetch recover\" has run, and they are erased again.");
            }
            return work.apply(connection, catalog);
          });
    } catch (DatabaseException e) {
      throw requireNonNullElse(e.asRejection(), e);
    }
  }

  private <T> T read(String store, BiFunction<DatabaseConnection, Catalog, T> work) {
    return read(List.of(store), new Deadline(limits), work);
  }

  /** The catalog as it is now. Looking also tells this process's writers of a change at once. */
  public Catalog catalog() {
    return read(List.of(), new Deadline(limits), (connection, catalog) -> catalog);
  }

  public Spool reply(String store, Answer work) {
    return reply(List.of(store), new Deadline(limits), work);
  }

  private Spool reply(List<String> stores, Deadline deadline, Answer work) {
    return Spool.of(
        reply ->
            read(
                stores,
                deadline,
                (connection, catalog) -> {
                  work.accept(connection, catalog, reply);
                  return reply;
                }));
  }

  /** Writes a reply from one moment. */
  public interface Answer {
    void accept(DatabaseConnection connection, Catalog catalog, Spool reply);
  }

  public Spool fetch(FetchPlan plan) {
    return fetch(plan, (connection, catalog) -> {}, UnaryOperator.identity());
  }

  /**
   * @param check sees the same moment as the page, and may refuse it
   * @param seal turns a cursor into {@code next}
   */
  Spool fetch(
      FetchPlan plan, BiConsumer<DatabaseConnection, Catalog> check, UnaryOperator<String> seal) {
    Deadline deadline = new Deadline(limits);
    if (plan.minSeq() > 0) {
      waitFor(
          deadline,
          () ->
              read(
                  plan.stores(),
                  new Deadline(limits),
                  (connection, catalog) -> {
                    Map<String, StoreHead> heads =
                        connection.dao(StoresDao.class).heads(plan.stores());
                    return Optional.of(heads)
                        .filter(
                            found ->
                                found.size() == plan.stores().size()
                                    && found.values().stream()
                                        .allMatch(head -> head.seq() >= plan.minSeq()));
                  }),
          () ->
              Faults.at(
                  "minSeq",
                  limits.exceeded(Limit.FETCH_SECONDS, "the wait for seq " + plan.minSeq())));
    }
    return reply(
        plan.stores(),
        deadline,
        (connection, catalog, reply) -> {
          check.accept(connection, catalog);
          new FetchPage(connection, catalog, plan, Instant.now(), limits, deadline, reply)
              .run(seal);
        });
  }

  public byte[] object(String store, Entity entity, String id, @Nullable AsOf asOf) {
    StoredObject object =
        read(
                store,
                (connection, catalog) -> {
                  EventPages log = new EventPages(connection, catalog);
                  return Optional.ofNullable(
                      asOf == null
                          ? new CachedGraph(
                                  new StoredGraph(connection, connection.layout()), () -> 0, limits)
                              .object(new ObjectKey(store, entity.root(), id))
                          : log.objectAt(store, entity, id, log.seqAt(store, asOf)));
                })
            .filter(found -> found.entity().isA(entity))
            .orElseThrow(
                () ->
                    Code.NOT_FOUND.because(
                        "there "
                            + (asOf == null ? "is" : "was")
                            + " no "
                            + entity
                            + " "
                            + quote(id)));
    return object.writeFields(new JsonOutput().beginObject()).endObject().take();
  }

  /** When the store, and when any store, last had an erasure. */
  public ErasureTimes erasureTimes(String store) {
    return read(store, (connection, catalog) -> ErasureTimes.read(connection, store));
  }

  /** Those of the store's mutations that have been applied. */
  public Set<Outcome.Key> appliedAmong(String store, List<Outcome.Key> keys) {
    return read(
        store,
        (connection, catalog) ->
            keys.stream()
                .distinct()
                .filter(new StoredOutcomes(connection)::wasApplied)
                .collect(Collectors.toSet()));
  }

  /** One page of the stores and their seqs, of those named or, for null, of all. */
  public byte[] stores(@Nullable Set<String> named, String after, int size) {
    List<StoresDao.Row> rows =
        read(
            List.of(),
            new Deadline(limits),
            (connection, catalog) ->
                connection
                    .dao(StoresDao.class)
                    .page(named == null ? null : named.toArray(String[]::new), after, size + 1));
    JsonOutput json = new JsonOutput().beginObject().name("stores").beginArray();
    rows.stream()
        .limit(size)
        .forEach(
            row ->
                json.beginObject().field("store", row.store()).field("seq", row.seq()).endObject());
    return json.endArray()
        .optional("next", rows.size() > size ? rows.get(size - 1).store() : null)
        .endObject()
        .take();
  }

  /** Takes keys that differ only in their owner, and answers for the first that has an outcome. */
  public byte[] result(List<Outcome.Key> keys) {
    Outcome.Key key = keys.get(0);
    return read(
            key.store(),
            (connection, catalog) ->
                keys.stream()
                    .flatMap(each -> new StoredOutcomes(connection).whole(each).stream())
                    .findFirst())
        .orElseThrow(
            () ->
                Code.NOT_FOUND.because(
                    "the store "
                        + quote(key.store())
                        + " has no result for the mutation "
                        + quote(key.id())
                        + " yet"))
        .toResult(key.store(), key.id(), /* duplicate= */ false, new JsonOutput());
  }

  /**
   * Hands an instance's snapshot to the sink that is made for it. Returns that sink, or nothing at
   * once where {@link #snapshot} would wait.
   */
  public <S extends SnapshotSink> Optional<S> snapshotNow(
      String store, Function<Catalog, InstanceKey> which, Function<InstanceKey, S> sinks) {
    return read(
        store,
        (connection, catalog) -> {
          InstanceKey instance = which.apply(catalog);
          Snapshot snapshot = Snapshot.find(connection, catalog, instance);
          if (snapshot == null) {
            return Optional.empty();
          }
          S sink = sinks.apply(instance);
          snapshot.write(connection, instance, limits, sink);
          return Optional.of(sink);
        });
  }

  /** Writes a snapshot if {@code wanted} says so. Waits while a new epoch is being started. */
  public Snapshot snapshot(
      String store, Function<Catalog, InstanceKey> which, Predicate<Snapshot> wanted, Spool reply) {
    return snapshotOf(store, (connection, catalog) -> which.apply(catalog), wanted, reply);
  }

  /** Writes the snapshot that an end user's rules give it, or throws their refusal. */
  public void snapshotFor(
      Actor user, String view, String store, Map<String, ?> variables, Spool reply) {
    snapshotOf(
        store,
        (connection, catalog) -> {
          ReadAccess.Permit permit =
              new ReadAccess(catalog.rules(), user, limits)
                  .view(view, catalog.views().get(view), store, variables);
          new Requirements(connection).require(permit, "view", view);
          return InstanceKey.of(catalog.view(view), store, permit.variables(), limits);
        },
        snapshot -> true,
        reply);
  }

  private Snapshot snapshotOf(
      String store,
      BiFunction<DatabaseConnection, Catalog, InstanceKey> which,
      Predicate<Snapshot> wanted,
      Spool reply) {
    return waitFor(
        new Deadline(limits),
        () ->
            read(
                store,
                (connection, catalog) -> {
                  InstanceKey instance = which.apply(connection, catalog);
                  Optional<Snapshot> snapshot =
                      Optional.ofNullable(Snapshot.find(connection, catalog, instance));
                  snapshot
                      .filter(wanted)
                      .ifPresent(
                          found ->
                              found.write(
                                  connection, instance, limits, new SnapshotWriter(reply::json)));
                  return snapshot;
                }),
        () -> new UnavailableException(NO_SNAPSHOT_YET));
  }

  private <T> T waitFor(
      Deadline deadline, Supplier<Optional<T>> attempt, Supplier<RuntimeException> tooLate) {
    for (long pause = 2; ; pause = Math.min(2 * pause, MAX_PAUSE_MILLIS)) {
      Optional<T> found = attempt.get();
      if (found.isPresent()) {
        return found.get();
      }
      if (deadline.hasPassed() || Thread.currentThread().isInterrupted()) {
        throw tooLate.get();
      }
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(pause));
    }
  }
}
