package dev.livefetch.internal.maintenance;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.catalog.Catalog;
import dev.livefetch.internal.error.SetupException;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.postgres.DatabaseConnection;
import dev.livefetch.internal.postgres.Statements;
import dev.livefetch.internal.postgres.state.InstanceQueries;
import dev.livefetch.internal.postgres.state.ObjectQueries;
import dev.livefetch.internal.postgres.system.BackfillDao;
import dev.livefetch.internal.postgres.system.GroupsDao;
import dev.livefetch.internal.postgres.system.InstancesDao;
import dev.livefetch.internal.postgres.system.OutboxWriter;
import dev.livefetch.internal.postgres.system.StoresDao;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.view.ChangeSetParts;
import dev.livefetch.internal.view.IndexPathCounter;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.view.InstanceSource;
import dev.livefetch.internal.view.RowSize;
import dev.livefetch.internal.view.SectionHeading;
import dev.livefetch.internal.view.StoredTotals;
import dev.livefetch.internal.view.View;
import dev.livefetch.internal.view.ViewMaintainer;
import dev.livefetch.internal.wire.TopicNames;
import dev.livefetch.internal.writer.Messages;
import dev.livefetch.internal.writer.Output;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Makes the change set that opens the epoch of each of a store's instances, and leaves it in {@code
 * _backfill}.
 */
final class FirstChangeSets {
  /**
   * A change set with more parts than this is counted first and then made again, instead of being
   * held.
   */
  private static final int HELD_PARTS = 8;

  private final DatabaseConnection connection;
  private final StoresDao.Row store;
  private final Moment moment;
  private final Limits limits;
  private final WorkMeter meter;
  private final Messages messages;
  private final OutboxWriter outbox;
  private final JsonOutput json = new JsonOutput();
  private final String cause = "epoch-" + UUID.randomUUID();
  private long records;

  FirstChangeSets(
      DatabaseConnection connection,
      Catalog catalog,
      StoresDao.Row store,
      Moment moment,
      Limits limits,
      WorkMeter meter) {
    this.connection = connection;
    this.store = store;
    this.moment = moment;
    this.limits = limits;
    this.meter = meter;
    this.messages = new Messages(catalog.model(), limits);
    this.outbox =
        new OutboxWriter(
            (bundles, bytes) ->
                connection.dao(BackfillDao.class).add(store.store(), bundles, bytes));
  }

  /** Takes some rows of {@code _instances}, and saves the versions that they get. */
  void send(View view, List<InstancesDao.Row> page) {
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

  void flush() {
    outbox.flush();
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
    readRows(
        view,
        List.copyOf(instances.keySet()),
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
    Statements.send(connection, statements -> InstancesDao.save(filled, statements));
  }

  private void readRows(
      View view, List<InstanceKey> instances, BiConsumer<InstanceKey, InstanceSource.Row> each) {
    new InstanceQueries(connection, moment, meter)
        .read(
            view,
            instances,
            IndexPathCounter.rowsNeeded(view),
            ObjectQueries.Content.OBJECTS,
            each);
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
              SectionHeading.of(
                  paths.sectionName(),
                  totals.ofSection(requireNonNull(instance), paths.sectionName())));
        }
        byte[] form = view.writeForm(RowSize.fit(view, row, limits), json).take();
        parts.insert(row.id(), List.of(paths.section(), paths.row()), form);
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
        readRows(view, List.of(requireNonNull(instance)), (same, row) -> again.add(row));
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
