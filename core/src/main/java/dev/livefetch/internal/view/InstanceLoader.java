package dev.livefetch.internal.view;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Loads the instances that a batch changes, many with one query, but holds only one at a time. */
final class InstanceLoader {
  private static final int INSTANCES_AT_ONCE = 5000;

  /** Takes the instances as they are loaded. */
  interface Receiver {
    /** Hears of each row, and can stop an instance that is too large by throwing. */
    void growing(InstanceKey key, Instance instance);

    void loaded(InstanceChanges changes, Instance instance);
  }

  private record Query(View view, long limit) {}

  private final InstanceSource source;
  private final Limits limits;
  private final Receiver receiver;
  private final JsonOutput json = new JsonOutput();
  private @Nullable Filling current;

  InstanceLoader(InstanceSource source, Limits limits, Receiver receiver) {
    this.limits = limits;
    this.source = source;
    this.receiver = receiver;
  }

  void load(List<InstanceChanges> missing) {
    for (int from = 0; from < missing.size(); from += INSTANCES_AT_ONCE) {
      loadSome(missing.subList(from, Math.min(missing.size(), from + INSTANCES_AT_ONCE)));
    }
  }

  private void loadSome(List<InstanceChanges> missing) {
    Map<InstanceKey, Long> versions =
        source.versions(missing.stream().map(changes -> changes.key).toList());
    Map<Query, Map<InstanceKey, InstanceChanges>> queries = new LinkedHashMap<>();
    for (InstanceChanges changes : missing) {
      View view = changes.key.view();
      changes.version = versions.getOrDefault(changes.key, changes.version);
      // Version 0 shows that the window was always empty, which says nothing of rows before an
      // offset.
      if (changes.version > 0 || view.selection().offset() > 0) {
        queries
            .computeIfAbsent(new Query(view, changes.rowsToLoad()), unused -> new LinkedHashMap<>())
            .put(changes.key, changes);
      } else {
        loadedEmpty(changes);
      }
    }
    queries.forEach(
        (query, waiting) -> {
          source.rows(
              query.view(),
              List.copyOf(waiting.keySet()),
              query.limit(),
              (key, row) -> {
                if (current == null || !current.changes.key.equals(key)) {
                  finish();
                  current =
                      new Filling(
                          requireNonNull(
                              waiting.remove(key), "an instance's rows must come together"));
                }
                current.add(row);
              });
          finish();
          waiting.values().forEach(this::loadedEmpty);
        });
  }

  private void loadedEmpty(InstanceChanges changes) {
    receiver.loaded(changes, new Instance(changes.key.view(), changes.version));
  }

  private void finish() {
    Filling done = current;
    current = null;
    if (done != null) {
      receiver.loaded(done.changes, done.instance);
    }
  }

  /** An instance whose rows are arriving. */
  private final class Filling {
    final InstanceChanges changes;
    final Instance instance;
    private final Map<String, Boolean> departures;
    private long staying;

    Filling(InstanceChanges changes) {
      this.changes = changes;
      this.instance = new Instance(changes.key.view(), changes.version);
      this.departures = changes.key.view().windowed() ? changes.departures() : Map.of();
    }

    void add(InstanceSource.Row row) {
      if (!instance.isComplete()) {
        return;
      }
      View view = changes.key.view();
      Boolean leavesFirst = departures.get(row.id());
      instance.add(
          view.position(row.id(), row.values()),
          leavesFirst != null && leavesFirst
              ? Instance.NEVER_SHOWN
              : () -> view.writeForm(RowSize.fit(view, row, limits), json).take());
      if (leavesFirst == null && ++staying == instance.capacity()) {
        instance.close();
      }
      receiver.growing(changes.key, instance);
    }
  }
}
