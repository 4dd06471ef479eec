package dev.livefetch.internal.view;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** What one batch does to one instance, mutation by mutation. */
final class InstanceChanges {
  /** One mutation's changes, and the parts of the change set that they come to. */
  static final class Step {
    final InstanceKey key;
    final ViewMaintainer.Pending cause;
    final List<GroupEdit.Member> totals = new ArrayList<>(0);
    final List<RowChange> rows;
    List<byte[]> parts = List.of();
    String recordKey = "";

    Step(InstanceKey key, ViewMaintainer.Pending cause, List<RowChange> rows) {
      this.key = key;
      this.cause = cause;
      this.rows = rows;
    }

    /** Whether all that it changes is past the rows that a limited instance holds. */
    boolean misses(Instance instance) {
      for (RowChange change : rows) {
        if (instance.held(change.before()) != null || instance.held(change.after()) != null) {
          return false;
        }
      }
      return key.view().listTotals() == null;
    }
  }

  final InstanceKey key;
  final String variablesJson;
  final List<Step> steps = new ArrayList<>(1);

  /** The instance's version before the batch, as far as it is known. */
  long version;

  InstanceChanges(InstanceKey key) {
    this.key = key;
    this.variablesJson = key.variablesJson();
  }

  /** Whether the instance holds enough rows to fill its window after every step. */
  boolean fitIn(Instance instance) {
    if (instance.isComplete()) {
      return true;
    }
    long size = instance.rows().size();
    for (Step step : steps) {
      for (RowChange change : step.rows) {
        size +=
            (instance.held(change.after()) == null ? 0 : 1)
                - (instance.held(change.before()) == null ? 0 : 1);
      }
      if (size < key.view().selection().end()) {
        return false;
      }
    }
    return true;
  }

  /**
   * How many rows are enough to outlast every departure, rounded up so that instances share
   * queries. 0 stands for all.
   */
  long rowsToLoad() {
    long capacity = Instance.capacity(key.view());
    return capacity == Long.MAX_VALUE
        ? 0
        : capacity
            + 2 * Long.highestOneBit(steps.stream().flatMap(InstanceChanges::departures).count());
  }

  /**
   * The ids of the rows that leave their places, each with whether it does so in the first step.
   */
  Map<String, Boolean> departures() {
    Map<String, Boolean> ids = new HashMap<>();
    steps.forEach(
        step ->
            departures(step)
                .forEach(change -> ids.putIfAbsent(change.id(), step.equals(steps.get(0)))));
    return ids;
  }

  private static Stream<RowChange> departures(Step step) {
    return step.rows.stream().filter(change -> change.before() != null && !change.keepsItsKey());
  }
}
