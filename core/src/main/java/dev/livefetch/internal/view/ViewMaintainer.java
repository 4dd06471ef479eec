package dev.livefetch.internal.view;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.graph.LruCache;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.predicate.Selection;
import dev.livefetch.internal.wire.TopicNames;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Keeps every instance of every view, in two steps. {@link #deltaOf} finds what each mutation
 * changes. {@link #publish} then loads the instances that a whole batch needs, in a few queries,
 * and replays the changes into them. Owned by the writer's thread.
 */
public final class ViewMaintainer {
  private static final int MIN_SLACK = 16;
  private static final int MAX_SLACK = 1000;

  /** What one mutation changes in views, and where the parts of its change sets go. */
  public record Pending(ViewDelta viewDelta, long seq, String mutation, String time, Sink sink) {}

  public interface Sink {
    void accept(String view, String key, byte[] part);
  }

  /** An instance that the current batch changes. */
  private static final class Touched {
    @Nullable Instance instance;
    long version;
    int departures;
    int growth;
    int minGrowth;
  }

  private final List<View> views;
  private final InstanceSource source;
  private final Limits limits;
  private final AggregateCache aggregates;
  private final LruCache<InstanceKey, Instance> instances =
      new LruCache<>((key, instance) -> key.weight() + instance.bytes());
  private final JsonOutput json = new JsonOutput();
  private final List<ChangeSetParts.Body> bodies = new ArrayList<>();
  private final ChangeSetParts parts;

  public ViewMaintainer(List<View> views, InstanceSource source, Limits limits) {
    this.views = views;
    this.source = source;
    this.limits = limits;
    this.aggregates = new AggregateCache(views);
    this.parts = new ChangeSetParts(partBytes(limits), bodies::add);
  }

  public static int partBytes(Limits limits) {
    return Math.min(512 << 10, limits.get(Limit.RECORD_BYTES) / 4);
  }

  public long bytes() {
    return instances.bytes() + aggregates.bytes();
  }

  /** Either throws a rejection, or the caller must go on to hand the changes to their parent. */
  public ViewDelta deltaOf(Layer changes, String store, WorkMeter meter) {
    ViewDelta viewDelta = new ViewDelta(changes, store, limits, json);
    AggregateCache.Delta delta = aggregates.new Delta(changes, store, meter, viewDelta::checkCount);
    views.forEach(view -> viewDelta.add(view, delta));
    delta.commit();
    return viewDelta;
  }

  /**
   * Makes the change sets of one batch, and returns the new versions.
   *
   * @param awaitCommit waits until the source holds every earlier batch
   */
  public Map<InstanceKey, Long> publish(
      List<Pending> batch, Runnable awaitCommit, long budgetBytes) {
    Map<InstanceKey, Touched> touched = take(batch);
    List<InstanceKey> missing =
        touched.keySet().stream()
            .filter(key -> requireNonNull(touched.get(key)).instance == null)
            .toList();
    if (!missing.isEmpty()) {
      awaitCommit.run();
      load(missing, touched);
    }
    Map<InstanceKey, Long> versions = new HashMap<>();
    for (Pending pending : batch) {
      pending
          .viewDelta()
          .rows()
          .forEach(
              (key, changes) -> {
                Instance instance = requireNonNull(requireNonNull(touched.get(key)).instance);
                ChangeSet changeSet = WindowDiff.apply(key.view(), instance, changes);
                if (!changeSet.isEmpty()) {
                  versions.put(key, instance.nextVersion());
                  send(key, instance, changeSet, pending);
                }
              });
    }
    putBack(touched, budgetBytes);
    return versions;
  }

  /** Takes the batch's instances out of the cache, and drops those whose slack would run out. */
  private Map<InstanceKey, Touched> take(List<Pending> batch) {
    Map<InstanceKey, Touched> touched = new LinkedHashMap<>();
    for (Pending pending : batch) {
      pending
          .viewDelta()
          .rows()
          .forEach(
              (key, changes) -> {
                Touched use = touched.get(key);
                if (use == null) {
                  use = new Touched();
                  use.instance = instances.remove(key);
                  touched.put(key, use);
                }
                for (RowChange change : changes) {
                  use.departures += change.before() != null && !change.keepsItsKey() ? 1 : 0;
                  if (use.instance != null && !use.instance.isComplete()) {
                    use.growth +=
                        (use.instance.held(change.after()) == null ? 0 : 1)
                            - (use.instance.held(change.before()) == null ? 0 : 1);
                  }
                }
                use.minGrowth = Math.min(use.minGrowth, use.growth);
              });
    }
    touched.forEach(
        (key, use) -> {
          if (use.instance != null
              && !use.instance.isComplete()
              && use.instance.rows().size() + use.minGrowth < key.view().selection().end()) {
            use.version = use.instance.version();
            use.instance = null;
          }
        });
    return touched;
  }

  /** An instance of a limited view gets enough rows to outlast every departure of the batch. */
  private void load(List<InstanceKey> missing, Map<InstanceKey, Touched> touched) {
    record Load(View view, long limit) {}
    Map<InstanceKey, Long> versions = source.versions(missing);
    Map<Load, List<InstanceKey>> loads = new LinkedHashMap<>();
    for (InstanceKey key : missing) {
      Touched use = requireNonNull(touched.get(key));
      use.instance = new Instance(key.view(), versions.getOrDefault(key, use.version));
      // Version 0 shows that the window was always empty, which says nothing of rows before an
      // offset.
      if (use.instance.version() > 0 || key.view().selection().offset() > 0) {
        long capacity = capacity(key.view());
        long limit =
            capacity == Long.MAX_VALUE ? 0 : capacity + 2L * Integer.highestOneBit(use.departures);
        loads.computeIfAbsent(new Load(key.view(), limit), unused -> new ArrayList<>()).add(key);
      }
    }
    loads.forEach(
        (load, keys) ->
            source.rows(
                load.view(),
                keys,
                load.limit(),
                (key, row) -> {
                  Instance instance = requireNonNull(requireNonNull(touched.get(key)).instance);
                  instance.add(
                      load.view().position(row.id(), row.values()),
                      () ->
                          load.view()
                              .writeForm(requireNonNull(row.object()), row.values(), json)
                              .take());
                  if (instance.rows().size() == load.limit()) {
                    instance.close();
                  }
                }));
  }

  /** The batch's own instances always stay, since the next batch is likely to need them. */
  private void putBack(Map<InstanceKey, Touched> touched, long budgetBytes) {
    long cached = instances.bytes();
    touched.forEach(
        (key, use) -> {
          requireNonNull(use.instance).trim(capacity(key.view()));
          instances.put(key, use.instance);
        });
    aggregates.trim(budgetBytes / 4);
    instances.trim(Math.max(budgetBytes - aggregates.bytes(), instances.bytes() - cached));
  }

  private void send(InstanceKey key, Instance instance, ChangeSet changeSet, Pending pending) {
    changeSet.writeTo(parts);
    parts.endPart();
    String variables = key.variablesJson();
    ChangeSetParts.Heading heading =
        new ChangeSetParts.Heading(
            key.view().name(),
            key.store(),
            variables,
            key.view().epoch(),
            instance.version(),
            pending.seq(),
            pending.mutation(),
            pending.time(),
            instance.count());
    for (int i = 0; i < bodies.size(); i++) {
      pending
          .sink()
          .accept(
              heading.view(),
              TopicNames.instanceKey(key.store(), variables),
              parts.encode(heading, i + 1, bodies.size(), bodies.get(i)));
    }
    bodies.clear();
  }

  private static long capacity(View view) {
    Selection selection = view.selection();
    return selection.end() > Integer.MAX_VALUE
        ? Long.MAX_VALUE
        : selection.end() + Math.max(MIN_SLACK, Math.min(selection.limit(), MAX_SLACK));
  }
}
