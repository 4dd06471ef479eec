package dev.livefetch.internal.maintenance;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.CachedGraph;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.CountLimit;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.state.InstanceQueries;
import dev.livefetch.internal.postgres.state.ObjectQueries;
import dev.livefetch.internal.postgres.state.StoredGraph;
import dev.livefetch.internal.postgres.system.BackfillDao;
import dev.livefetch.internal.postgres.system.ClocksDao;
import dev.livefetch.internal.postgres.system.GroupsDao;
import dev.livefetch.internal.postgres.system.InstancesDao;
import dev.livefetch.internal.postgres.system.OutboxWriter;
import dev.livefetch.internal.postgres.system.StoresDao;
import dev.livefetch.internal.predicate.Evaluator;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.view.Aggregation;
import dev.livefetch.internal.view.ChangeSetParts;
import dev.livefetch.internal.view.GroupFill;
import dev.livefetch.internal.view.IndexPathCounter;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.view.InstanceSource;
import dev.livefetch.internal.view.StoredTotals;
import dev.livefetch.internal.view.View;
import dev.livefetch.internal.view.ViewMaintainer;
import dev.livefetch.internal.wire.TopicNames;
import dev.livefetch.internal.writer.Messages;
import dev.livefetch.internal.writer.Output;
import dev.livefetch.internal.writer.StoreHead;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Starts the new epochs of one store: gives each instance that had or has objects its version 1.
 * The partition's writer applies nothing to the store meanwhile, so the lists are of one seq and
 * later change sets follow on.
 */
public final class ViewBackfill {

  private static final int INSTANCES_AT_ONCE = 500;

  /**
   * A change set with more parts than this is counted first and then made again, instead of being
   * held.
   */
  private static final int HELD_PARTS = 8;

  private final DatabaseConnection connection;
  private final Catalog catalog;
  private final StoresDao.Row store;
  private final WorkMeter meter;
  private final Limits limits;
  private final Messages messages;
  private final OutboxWriter outbox;
  private final JsonOutput json = new JsonOutput();
  private final String cause = "epoch-" + UUID.randomUUID();
  private Moment moment;
  private long records;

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
    this.messages = new Messages(catalog.model(), limits);
    this.outbox =
        new OutboxWriter(
            (bundles, bytes) ->
                connection.dao(BackfillDao.class).add(store.store(), bundles, bytes));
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
    views().forEach(view -> fill(view));
    outbox.flush();
    connection.dao(StoresDao.class).setViewsRevision(store.store(), catalog.viewsRevision());
  }

  /**
   * Fills at the present time, or as near to it as the views that go on allow. The store is left
   * due, so that its writer works out when it really is.
   */
  private void setClock(Instant now) {
    ClocksDao clocks = connection.dao(ClocksDao.class);
    StoreHead head =
        requireNonNull(
            clocks
                .addTo(connection.dao(StoresDao.class).heads(List.of(store.store())))
                .get(store.store()));
    if (catalog.views().values().stream()
        .allMatch(view -> view.timeTests().isEmpty() || views().contains(view))) {
      moment = Moment.of(head.notBefore(now));
    } else {
      moment = head.moment().isPartial() ? head.moment() : Moment.of(head.mutationTime(now));
    }
    Map<String, StoreHead> next =
        Map.of(store.store(), new StoreHead(head.home(), head.seq(), moment, moment.time()));
    connection.dao(StoresDao.class).save(next, store.viewsRevision());
    clocks.save(next);
  }

  /** The table of instances is the work list. */
  private void fill(View view) {
    connection.dao(InstancesDao.class).restart(view.name(), store.store());
    fillGroups(view);
    addCandidates(view);
    for (List<InstancesDao.Row> page = page(view, "");
        !page.isEmpty();
        page = page(view, page.get(page.size() - 1).key())) {
      Map<InstanceKey, InstancesDao.Row> instances = new LinkedHashMap<>();
      for (InstancesDao.Row known : page) {
        InstanceKey instance = instanceOf(view, store.store(), known);
        if (instance == null) {
          new FirstChangeSet(
                  view,
                  known,
                  /* instance= */ null,
                  new StoredTotals(connection.dao(GroupsDao.class), view, List.of()))
              .finish();
        } else {
          instances.put(instance, known);
        }
      }
      open(view, instances);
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

  /** Returns null for an instance of an earlier definition whose variables were others. */
  private static @Nullable InstanceKey instanceOf(View view, String store, InstancesDao.Row known) {
    try {
      InstanceKey instance =
          InstanceKey.of(view, store, JsonInput.parseObject(known.variablesJson()), Limits.WIDEST);
      return instance.variablesJson().equals(known.variablesJson()) ? instance : null;
    } catch (RejectedException e) {
      return null;
    }
  }

  /** The rows come instance by instance, so only one change set is under way at a time. */
  private void open(View view, Map<InstanceKey, InstancesDao.Row> instances) {
    StoredTotals totals =
        new StoredTotals(connection.dao(GroupsDao.class), view, List.copyOf(instances.keySet()));
    Map<InstanceKey, Long> filled = new HashMap<>();
    Map<InstanceKey, FirstChangeSet> current = new HashMap<>();
    BiConsumer<InstanceKey, FirstChangeSet> finish =
        (instance, first) -> filled.put(instance, first.finish() ? 1L : 0L);
    new InstanceQueries(connection, moment, meter)
        .read(
            view,
            List.copyOf(instances.keySet()),
            IndexPathCounter.rowsNeeded(view),
            ObjectQueries.Content.OBJECTS,
            (instance, row) -> {
              if (!current.containsKey(instance)) {
                current.forEach(finish);
                current.clear();
              }
              current
                  .computeIfAbsent(
                      instance,
                      unused ->
                          new FirstChangeSet(
                              view, requireNonNull(instances.get(instance)), instance, totals))
                  .add(row);
            });
    current.forEach(finish);
    instances.forEach(
        (instance, known) -> {
          if (!filled.containsKey(instance)) {
            finish.accept(instance, new FirstChangeSet(view, known, instance, totals));
          }
        });
    connection.dao(InstancesDao.class).save(filled);
  }

  /** The change set that opens one instance's epoch. */
  private final class FirstChangeSet {
    private final View view;
    private final InstancesDao.Row known;
    private final @Nullable InstanceKey instance;
    private final StoredTotals totals;
    private final IndexPathCounter paths;
    private final ChangeSetParts parts =
        new ChangeSetParts(ViewMaintainer.partBytes(limits), this::take);
    private final List<ChangeSetParts.Body> held = new ArrayList<>();
    private @Nullable FirstChangeSet counted;
    private int partCount;

    /** Takes no instance for one of an earlier definition, which is empty now. */
    FirstChangeSet(
        View view, InstancesDao.Row known, @Nullable InstanceKey instance, StoredTotals totals) {
      this.instance = instance;
      this.totals = totals;
      this.view = view;
      this.known = known;
      this.paths = new IndexPathCounter(view);
    }

    void add(InstanceSource.Row row) {
      if (paths.advance(row.values())) {
        if (view.sectioned() && paths.row() == 0) {
          parts.section(
              "insert",
              paths.section(),
              paths.sectionName(),
              totals.ofSection(requireNonNull(instance), paths.sectionName()));
        }
        parts.insert(
            row.id(), List.of(paths.section(), paths.row()), view.writeForm(row, json).take());
      }
    }

    /** Returns whether there was anything to send. */
    boolean finish() {
      if (paths.count() == 0
          && known.isCandidate()
          && (instance == null || !totals.coverAnything(instance))) {
        return false;
      }
      parts.endPart();
      if (partCount <= HELD_PARTS) {
        IntStream.range(0, partCount).forEach(i -> send(i + 1, held.get(i)));
      } else {
        FirstChangeSet again = new FirstChangeSet(view, known, instance, totals);
        again.counted = this;
        new InstanceQueries(connection, moment, meter)
            .read(
                view,
                List.of(requireNonNull(instance)),
                IndexPathCounter.rowsNeeded(view),
                ObjectQueries.Content.OBJECTS,
                (same, row) -> again.add(row));
        again.parts.endPart();
      }
      return true;
    }

    private void take(ChangeSetParts.Body body) {
      partCount++;
      if (counted != null) {
        counted.send(partCount, body);
      } else if (partCount <= HELD_PARTS) {
        held.add(body);
      }
    }

    private void send(int part, ChangeSetParts.Body body) {
      String time = moment.time().toString();
      byte[] value =
          parts.encode(
              new ChangeSetParts.Heading(
                  view.name(),
                  store.store(),
                  known.variablesJson(),
                  view.epoch(),
                  /* version= */ 1,
                  store.seq(),
                  /* mutation= */ null,
                  time,
                  paths.count(),
                  instance == null ? StoredTotals.ofNothing(view) : totals.ofList(instance)),
              part,
              partCount,
              body);
      Output output =
          messages.changes(
              view.name(), TopicNames.instanceKey(store.store(), known.variablesJson()), value);
      if (output.size() + 4096 > limits.get(Limit.RECORD_BYTES)) {
        throw new SetupException(
            "a row of the view "
                + quote(view)
                + " in the store "
                + quote(store.store())
                + " is over the limit record-bytes. Drop the view, or give it fewer \"properties\".");
      }
      outbox.add(new Output.Bundle(cause + "-" + records++, time, null, List.of(output)));
    }
  }
}
