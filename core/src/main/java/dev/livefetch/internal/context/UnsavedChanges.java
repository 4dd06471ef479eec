package dev.livefetch.internal.context;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.Change;
import dev.livefetch.internal.graph.Graph;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.limit.WorkBudget;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.value.Values;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The unsaved changes of one context: a layer that keeps versions right, within limits, with undo.
 */
public final class UnsavedChanges {
  private record Place(ObjectKey key, @Nullable Property property) {}

  private final Layer layer;
  private final Limits limits;
  private final WorkBudget work;
  private final List<Runnable> undo = new ArrayList<>();

  /** The operation that last wrote each place. The first operation is the default, and not kept. */
  private final Map<Place, Integer> writers = new HashMap<>();

  private int operation = -1;
  private int savepoints;
  private long bytes;
  private long writes;

  UnsavedChanges(Graph parent, Limits limits, WorkBudget work) {
    this.layer = new Layer(parent);
    this.limits = limits;
    this.work = work;
  }

  Layer layer() {
    return layer;
  }

  public long writes() {
    return writes;
  }

  void beginOperation(int index) {
    operation = index;
  }

  int operation() {
    return operation;
  }

  /** The operation that wrote the property, or else the one that inserted the object. */
  int writerOf(ObjectKey key, @Nullable Property property) {
    return writers.getOrDefault(
        new Place(key, property),
        writers.getOrDefault(new Place(key, null), Math.min(operation, 0)));
  }

  /**
   * Stores the next state, or null to delete, and gives it the version that its net effect earns.
   */
  void write(ObjectKey key, @Nullable StoredObject current, @Nullable StoredObject next) {
    work.charge(WorkBudget.WRITE_STEPS);
    Change earlier = layer.change(key);
    StoredObject stamped =
        next == null ? null : stamp(earlier == null ? current : earlier.before(), next);
    put(key, current, stamped);
    onUndo(() -> put(key, stamped, current));
    if (operation > 0 && next != null) {
      noteWriter(current, next);
    }
    limits.check(
        Limit.CHANGED_OBJECTS,
        layer.changes().size(),
        "the number of objects that the mutation changes");
    limits.check(Limit.CHANGED_BYTES, bytes, "the size of the objects that the mutation changes");
  }

  void setLink(Group.Link link, boolean linked) {
    work.charge(WorkBudget.WRITE_STEPS);
    writes++;
    layer.setLink(link, linked);
    onUndo(() -> layer.setLink(link, !linked));
  }

  void onUndo(Runnable step) {
    if (savepoints > 0) {
      undo.add(step);
    }
  }

  Savepoint savepoint() {
    int mark = undo.size();
    savepoints++;
    return keep -> {
      while (!keep && undo.size() > mark) {
        undo.remove(undo.size() - 1).run();
      }
      if (--savepoints == 0) {
        undo.clear();
      }
    };
  }

  /** Nothing before this point can be undone, since it has been handed on. */
  public void seal() {
    undo.clear();
  }

  private void put(ObjectKey key, @Nullable StoredObject current, @Nullable StoredObject next) {
    writes++;
    bytes -= weight(layer.change(key));
    layer.put(key, current, next);
    bytes += weight(layer.change(key));
  }

  private void noteWriter(@Nullable StoredObject current, StoredObject next) {
    if (current == null || current.entity() != next.entity()) {
      writers.put(new Place(next.key(), null), operation);
      return;
    }
    for (Property property : next.entity().stored()) {
      if (!Values.same(current.get(property), next.get(property))) {
        writers.put(new Place(next.key(), property), operation);
      }
    }
  }

  private static long weight(@Nullable Change change) {
    return change == null
        ? 0
        : Math.max(
            change.latest().weight(), change.before() == null ? 0 : change.before().weight());
  }

  private static StoredObject stamp(@Nullable StoredObject saved, StoredObject next) {
    @Nullable Object[] values = next.values();
    if (saved != null && saved.entity() == next.entity()) {
      values = values.clone();
      boolean same = true;
      for (int slot = 0; slot < values.length; slot++) {
        if (Values.same(saved.values()[slot], values[slot])) {
          values[slot] = saved.values()[slot];
        } else {
          same = false;
        }
      }
      if (same) {
        return saved;
      }
    }
    return new StoredObject(
        saved == null ? next.key() : saved.key(),
        next.entity(),
        saved == null ? 1 : saved.version() + 1,
        values);
  }
}
