package dev.livefetch.internal.memory;

import static java.util.Objects.requireNonNull;

import dev.livefetch.data.DataObject;
import dev.livefetch.internal.context.ChangeLog;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.Graph;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.CountLimit;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.mirror.Mirror;
import dev.livefetch.internal.predicate.Evaluator;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.request.LayeredQuery;
import dev.livefetch.internal.request.Selector;
import dev.livefetch.internal.view.GroupRows;
import dev.livefetch.internal.view.GroupSource;
import dev.livefetch.internal.view.IndexPathCounter;
import dev.livefetch.internal.view.InstanceKey;
import dev.livefetch.internal.view.RowSize;
import dev.livefetch.internal.view.SnapshotBuilder;
import dev.livefetch.internal.view.SnapshotSink;
import dev.livefetch.internal.view.SnapshotWriter;
import dev.livefetch.internal.view.View;
import dev.livefetch.internal.writer.Batch;
import dev.livefetch.internal.writer.LastChanges;
import dev.livefetch.internal.writer.Outcome;
import dev.livefetch.internal.writer.Storage;
import dev.livefetch.internal.writer.StoreHead;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Committed state in maps. Every selection reads every object. Not thread-safe. */
public class MemoryStorage implements Storage, Graph, ChangeLog {
  private final Map<ObjectKey, StoredObject> objects = new HashMap<>();
  private final Map<Group, Set<String>> groups = new HashMap<>();
  private final Map<String, StoreHead> heads = new HashMap<>();
  private final Map<Outcome.Key, Outcome> outcomes = new HashMap<>();
  private final Map<InstanceKey, Long> versions = new HashMap<>();
  private final MemoryGroups viewGroups = new MemoryGroups();
  private final LastChanges lastChanges = new LastChanges();

  private final Set<ObjectKey> missedDeletes = new HashSet<>();
  private final Map<ObjectKey, Vacated> vacated = new HashMap<>();
  private final MemoryWaiting waiting = new MemoryWaiting();

  public void commit(Batch batch) {
    waiting.commit(batch);
    missedDeletes.addAll(batch.sources().missedDeletes());
    batch.sources().vacated().forEach(vacated::putIfAbsent);
    batch
        .changes()
        .changes()
        .forEach(change -> objects.compute(change.key(), (key, old) -> change.after()));
    batch
        .changes()
        .groupChanges()
        .forEach(
            (group, moves) ->
                Layer.moved(groups.computeIfAbsent(group, unused -> new HashSet<>()), moves));
    heads.putAll(batch.heads());
    lastChanges.add(batch.commits());
    outcomes.putAll(batch.outcomes());
    versions.putAll(batch.versions());
    viewGroups.save(batch.groups());
    batch.committed().complete(null);
  }

  /** Rises with every change to any store. */
  public long seq() {
    return heads.values().stream().mapToLong(StoreHead::seq).sum();
  }

  @Override
  public long seq(String store) {
    StoreHead head = heads.get(store);
    return head == null ? 0 : head.seq();
  }

  @Override
  public long lastChange(ObjectKey key, long since) {
    return lastChanges.of(key);
  }

  @Override
  public Map<ObjectKey, Long> lastChanges(Map<ObjectKey, Long> since) {
    return since.keySet().stream()
        .filter(key -> lastChanges.of(key) > requireNonNull(since.get(key)))
        .collect(Collectors.toMap(key -> key, lastChanges::of));
  }

  @Override
  public @Nullable StoredObject lastState(ObjectKey key) {
    return lastChanges.lastState(key);
  }

  public MemoryWaiting waiting() {
    return waiting;
  }

  @Override
  public Set<Long> waitingQueues(Supplier<List<Long>> queues) {
    return waiting.queues();
  }

  @Override
  public boolean isAwaited(ObjectKey key) {
    return waiting.isAwaited(key);
  }

  @Override
  public boolean missedDelete(ObjectKey key) {
    return missedDeletes.contains(key);
  }

  @Override
  public @Nullable Vacated vacated(ObjectKey keyChange, String oldId) {
    return vacated.get(keyChange);
  }

  /** An instance's window, in published form. */
  public List<DataObject> list(InstanceKey instance) {
    View view = instance.view();
    List<DataObject> rows = new ArrayList<>();
    rows(
        view,
        List.of(instance),
        IndexPathCounter.rowsNeeded(view),
        (same, row) -> rows.add(view.publish(RowSize.fit(view, row, Limits.DEFAULT))));
    return rows.stream().skip(view.selection().offset()).toList();
  }

  /** An instance's snapshot, as JSON. */
  public byte[] snapshot(InstanceKey instance) {
    JsonOutput json = new JsonOutput();
    snapshot(instance, new SnapshotWriter(() -> json));
    return json.take();
  }

  public Mirror mirror(InstanceKey instance) {
    Mirror mirror = new Mirror(instance.view(), bytes -> {});
    snapshot(instance, mirror);
    return mirror;
  }

  private void snapshot(InstanceKey instance, SnapshotSink sink) {
    SnapshotBuilder builder = new SnapshotBuilder(instance, viewGroups, Limits.DEFAULT, sink);
    builder.begin(
        versions.getOrDefault(instance, 0L),
        seq(instance.store()),
        evaluatorOf(instance.store()).moment().time());
    rows(
        instance.view(),
        List.of(instance),
        IndexPathCounter.rowsNeeded(instance.view()),
        (same, row) -> builder.add(row));
    builder.end();
  }

  @Override
  public @Nullable StoredObject object(ObjectKey key) {
    return objects.get(key);
  }

  @Override
  public Set<String> members(Group group) {
    return groups.getOrDefault(group, Set.of());
  }

  @Override
  public void members(Collection<Group> wanted, BiConsumer<Group, String> found) {
    wanted.forEach(group -> members(group).forEach(id -> found.accept(group, id)));
  }

  @Override
  public void objects(Collection<ObjectKey> keys, Predicate<StoredObject> found) {
    for (ObjectKey key : keys) {
      StoredObject object = objects.get(key);
      if (object != null && !found.test(object)) {
        return;
      }
    }
  }

  @Override
  public void select(
      String store, Selection selection, Moment moment, Consumer<StoredObject> found) {
    Evaluator evaluator = new Evaluator(this, moment, WorkMeter.NONE);
    LayeredQuery.window(selection, matches(store, selection, evaluator).toList(), evaluator)
        .forEach(found);
  }

  @Override
  public long count(String store, Selection selection, Moment moment) {
    return matches(store, selection, new Evaluator(this, moment, WorkMeter.NONE)).count();
  }

  @Override
  public GroupSource groups() {
    return viewGroups;
  }

  @Override
  public Selector unlimited() {
    return this;
  }

  @Override
  public Map<InstanceKey, Long> versions(Collection<InstanceKey> instances) {
    return known(instances, versions);
  }

  @Override
  public void rows(
      View view, List<InstanceKey> instances, long limit, BiConsumer<InstanceKey, Row> found) {
    if (view.grouped()) {
      GroupRows.read(viewGroups, view, instances, limit, found);
      return;
    }
    instances.forEach(
        instance ->
            matches(instance, view.selection().withWindow(0, limit))
                .forEach(
                    object ->
                        found.accept(
                            instance,
                            new Row(
                                object.id(),
                                evaluatorOf(instance.store()).values(view.columns(), object),
                                object))));
  }

  @Override
  public Map<String, StoreHead> claim(Set<String> stores) {
    stores.forEach(store -> heads.putIfAbsent(store, new StoreHead(0, 0, Instant.EPOCH)));
    return known(stores, heads);
  }

  @Override
  public Map<String, Instant> soonestDue(int limit) {
    return heads.entrySet().stream()
        .filter(store -> store.getValue().due() != null)
        .map(store -> Map.entry(store.getKey(), requireNonNull(store.getValue().due())))
        .sorted(Map.Entry.comparingByValue())
        .limit(limit)
        .collect(Collectors.toMap(Map.Entry::getKey, Map.Entry::getValue));
  }

  @Override
  public Map<Outcome.Key, Outcome> outcomes(List<Outcome.Key> keys) {
    return known(Set.copyOf(keys), outcomes);
  }

  private List<StoredObject> matches(InstanceKey instance, Selection window) {
    Evaluator evaluator = evaluatorOf(instance.store());
    return LayeredQuery.window(
        window,
        matches(instance.store(), window, evaluator)
            .filter(
                object ->
                    instance
                        .view()
                        .instancesOf(object, evaluator, CountLimit.NONE)
                        .contains(instance.values()))
            .toList(),
        evaluator);
  }

  private Evaluator evaluatorOf(String store) {
    StoreHead head = heads.get(store);
    return new Evaluator(this, head == null ? Moment.EPOCH : head.moment(), WorkMeter.NONE);
  }

  private Stream<StoredObject> matches(String store, Selection selection, Evaluator evaluator) {
    return objects.values().stream()
        .filter(object -> object.store().equals(store) && evaluator.selects(selection, object));
  }

  private static <K, V> Map<K, V> known(Collection<K> keys, Map<K, V> all) {
    return keys.stream()
        .filter(all::containsKey)
        .collect(Collectors.toMap(key -> key, key -> requireNonNull(all.get(key))));
  }

  @Override
  public List<ObjectKey> cascadeFrom(List<ObjectKey> keys, int limit) {
    return List.of();
  }
}
