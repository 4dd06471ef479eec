package dev.livefetch.internal.maintenance;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.CachedGraph;
import dev.livefetch.internal.limit.CountLimit;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.state.ObjectQueries;
import dev.livefetch.internal.postgres.state.StoredGraph;
import dev.livefetch.internal.postgres.system.ClocksDao;
import dev.livefetch.internal.postgres.system.GroupsDao;
import dev.livefetch.internal.postgres.system.InstancesDao;
import dev.livefetch.internal.postgres.system.StoreHeads;
import dev.livefetch.internal.postgres.system.StoresDao;
import dev.livefetch.internal.predicate.Evaluator;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.view.Aggregation;
import dev.livefetch.internal.view.GroupFill;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.view.View;
import dev.livefetch.internal.writer.StoreHead;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;

/**
 * Starts the new epochs of one store: gives each instance that had or has objects its version 1.
 * The partition's writer applies nothing to the store meanwhile, so the lists are of one seq and
 * later change sets follow on.
 */
public final class ViewBackfill {

  private static final int INSTANCES_AT_ONCE = 500;

  private final DatabaseConnection connection;
  private final Catalog catalog;
  private final StoresDao.Row store;
  private final WorkMeter meter;
  private final Limits limits;
  private Moment moment;

  /** The meter hears of each row that is read, and can stop the work. */
  public ViewBackfill(
      DatabaseConnection connection,
      Catalog catalog,
      StoresDao.Row store,
      Limits limits,
      WorkMeter meter) {
    this.connection = connection;
    this.catalog = catalog;
    this.store = store;
    this.moment = Moment.of(store.time());
    this.limits = limits;
    this.meter = meter;
  }

  /** The views that the store lacks. */
  public List<View> views() {
    return catalog.views().values().stream()
        .filter(view -> catalog.revisionOf(view) > store.viewsRevision())
        .toList();
  }

  /** Runs inside the caller's transaction, and leaves the change sets in {@code _backfill}. */
  public void run(Instant now) {
    if (views().stream().anyMatch(view -> !view.timeTests().isEmpty())) {
      setClock(now.truncatedTo(ChronoUnit.MICROS));
    }
    FirstChangeSets first = new FirstChangeSets(connection, catalog, store, moment, limits, meter);
    views().forEach(view -> fill(view, first));
    first.flush();
    connection.dao(StoresDao.class).setViewsRevision(store.store(), catalog.viewsRevision());
  }

  /**
   * Fills at the present time, or as near to it as the views that go on allow. The store is left
   * due, so that its writer works out when it really is.
   */
  private void setClock(Instant now) {
    StoreHead head = requireNonNull(new StoreHeads(connection).find(store.store()));
    if (catalog.maintained().stream()
        .allMatch(view -> view.timeTests().isEmpty() || views().contains(view))) {
      moment = Moment.of(head.notBefore(now));
    } else {
      moment = head.moment().isPartial() ? head.moment() : Moment.of(head.mutationTime(now));
    }
    Map<String, StoreHead> next =
        Map.of(store.store(), new StoreHead(head.home(), head.seq(), moment, moment.time()));
    Statements.send(
        connection, statements -> StoresDao.save(next, store.viewsRevision(), statements));
    connection.dao(ClocksDao.class).save(next);
  }

  /** The table of instances is the work list. */
  private void fill(View view, FirstChangeSets first) {
    connection.dao(InstancesDao.class).restart(view.name(), store.store());
    fillGroups(view);
    addCandidates(view);
    for (List<InstancesDao.Row> page = page(view, "");
        !page.isEmpty();
        page = page(view, page.get(page.size() - 1).key())) {
      first.send(view, page);
    }
    connection.dao(InstancesDao.class).deleteCandidates(view.name(), store.store());
  }

  private void addCandidates(View view) {
    Set<InstanceKey> found = new HashSet<>();
    Runnable flush =
        () -> {
          connection.dao(InstancesDao.class).addCandidates(found);
          found.clear();
        };
    if (view.variables().isEmpty()) {
      found.add(new InstanceKey(view, store.store(), List.of()));
    } else {
      eachMatch(
          view,
          List.of(),
          evaluator(),
          (instance, row) -> {
            if (found.add(instance) && found.size() >= INSTANCES_AT_ONCE) {
              flush.run();
            }
          });
    }
    flush.run();
  }

  private void fillGroups(View view) {
    GroupsDao groups = connection.dao(GroupsDao.class);
    groups.clear(view.name(), store.store());
    for (Aggregation aggregation : view.aggregations()) {
      Evaluator evaluator = evaluator();
      GroupFill fill = new GroupFill(aggregation, evaluator, groups, groups::save);
      eachMatch(
          view,
          aggregation.inputs(),
          evaluator,
          (instance, row) -> fill.add(instance, row.id(), row.values()));
      fill.flush();
    }
  }

  /** Hands over each matching object once for each instance that it is in. */
  private void eachMatch(
      View view,
      List<Expression> columns,
      Evaluator evaluator,
      BiConsumer<InstanceKey, ObjectQueries.Row> each) {
    new ObjectQueries(connection, connection.layout(), moment, meter)
        .select(
            List.of(store.store()),
            view.selection().withSort(List.of()).withWindow(0, 0),
            columns,
            ObjectQueries.Content.OBJECTS,
            row -> {
              view.instancesOf(requireNonNull(row.object()), evaluator, CountLimit.NONE)
                  .forEach(
                      values -> each.accept(new InstanceKey(view, store.store(), values), row));
              return true;
            });
  }

  private Evaluator evaluator() {
    return Evaluator.remembering(
        new CachedGraph(
            new StoredGraph(connection, connection.layout()),
            () -> ObjectQueries.RELATED_BYTES,
            Limits.WIDEST),
        moment,
        meter);
  }

  private List<InstancesDao.Row> page(View view, String afterKey) {
    return connection
        .dao(InstancesDao.class)
        .page(view.name(), store.store(), afterKey, INSTANCES_AT_ONCE);
  }
}
