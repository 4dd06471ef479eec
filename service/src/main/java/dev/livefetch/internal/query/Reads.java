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
import dev.livefetch.internal.postgres.ReadPool;
import dev.livefetch.internal.postgres.state.StoredGraph;
import dev.livefetch.internal.postgres.system.DeploymentDao;
import dev.livefetch.internal.postgres.system.OutcomesDao;
import dev.livefetch.internal.postgres.system.StoresDao;
import dev.livefetch.internal.request.AsOf;
import dev.livefetch.internal.request.FetchPlan;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.writer.Outcome;
import dev.livefetch.internal.writer.StoreHead;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Every question that PostgreSQL answers. Each sees one moment. Thread-safe. */
public record Reads(ReadPool pool, CatalogCache catalogs, Limits limits) {
  private static final long MAX_PAUSE_MILLIS = 100;

  /** Runs the work with the catalog of its own moment. */
  public <T> T read(BiFunction<DatabaseConnection, Catalog, T> work) {
    try {
      return pool.read(
          connection -> {
            connection.dao(DeploymentDao.class).admitReader();
            return work.apply(connection, catalogs.at(connection));
          });
    } catch (DatabaseException e) {
      throw requireNonNullElse(e.asRejection(limits), e);
    }
  }

  /** The catalog as it is now. Looking also tells this process's writers of a change at once. */
  public Catalog catalog() {
    return read((connection, catalog) -> catalog);
  }

  public Spool reply(Answer work) {
    return Spool.of(
        reply ->
            read(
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
    if (plan.minSeq() > 0) {
      waitFor(
          () ->
              read(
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
        (connection, catalog, reply) ->
            new FetchPage(connection, catalog, plan, limits, reply).run());
  }

  public byte[] object(String store, Entity entity, String id, @Nullable AsOf asOf) {
    StoredObject object =
        read((connection, catalog) -> {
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

  public byte[] result(Outcome.Key key) {
    return read((connection, catalog) ->
            Optional.ofNullable(connection.dao(OutcomesDao.class).find(List.of(key)).get(key)))
        .orElseThrow(
            () ->
                Code.NOT_FOUND.because(
                    "the store "
                        + quote(key.store())
                        + " has no result for the mutation "
                        + quote(key.id())
                        + " yet"))
        .toResult(key, false, new JsonOutput());
  }

  /** Writes a snapshot if {@code wanted} says so. Waits while a new epoch is being started. */
  public Snapshot snapshot(
      Function<Catalog, InstanceKey> which, Predicate<Snapshot> wanted, Spool reply) {
    return waitFor(
        () ->
            read(
                (connection, catalog) -> {
                  InstanceKey instance = which.apply(catalog);
                  Optional<Snapshot> snapshot =
                      Optional.ofNullable(Snapshot.find(connection, catalog, instance));
                  snapshot
                      .filter(wanted)
                      .ifPresent(found -> found.write(connection, catalog, instance, reply));
                  return snapshot;
                }),
        () -> new UnavailableException("the view's new epoch has not started in this store yet"));
  }

  private <T> T waitFor(Supplier<Optional<T>> attempt, Supplier<RuntimeException> tooLate) {
    long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(limits.get(Limit.FETCH_SECONDS));
    for (long pause = 2; ; pause = Math.min(2 * pause, MAX_PAUSE_MILLIS)) {
      Optional<T> found = attempt.get();
      if (found.isPresent()) {
        return found.get();
      }
      if (System.nanoTime() - deadline > 0 || Thread.currentThread().isInterrupted()) {
        throw tooLate.get();
      }
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(pause));
    }
  }
}
