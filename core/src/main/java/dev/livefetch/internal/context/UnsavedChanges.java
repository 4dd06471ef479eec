package dev.livefetch.internal.context;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.Change;
import dev.livefetch.internal.graph.Graph;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.limit.MemoryMeter;
import dev.livefetch.internal.limit.WorkBudget;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.value.Values;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The unsaved changes of one context: a layer that keeps versions right, within limits, with undo.
 * It also records which operation wrote each value and link, even where the net effect is nil.
 */
public final class UnsavedChanges {
  /** The side that a link was made from, and by which operation. */
  record LinkOrigin(Relationship side, int operation) {}

  private static final int UNWRITTEN = Integer.MIN_VALUE;

  /** An object's new state, apart from the values. */
  private static final int WRITTEN_BYTES = 48;

  private static final int WRITER_BYTES = 72;

  private static final int MADE_LINK_BYTES = 72;
  private static final int UNDO_BYTES = 48;

  /** With its record for the erasures topic. */
  private static final int ERASED_BYTES = 700;

  private final Layer layer;
  private final Instant time;
  private final Limits limits;
  private final WorkBudget work;
  private final List<Runnable> undo = new ArrayList<>();

  /** For each written object that exists, the operation that last wrote each slot. */
  private final Map<ObjectKey, int[]> writers = new LinkedHashMap<>(2);

  private final Map<Group.Link, LinkOrigin> madeLinks = new LinkedHashMap<>();
  private Map<ObjectKey, Erased> erased = Map.of();
  private int operation = -1;
  private int savepoints;
  private long bytes;
  private long writes;

  /** The heap that the changed objects hold, before and after. */
  private long objectBytes;

  /** The states that only {@link #undo} still holds. */
  private long replacedBytes;

  private long heldBytes;

  UnsavedChanges(Graph parent, Instant time, Limits limits, WorkBudget work) {
    this.time = time;
    this.layer = new Layer(parent);
    this.limits = limits;
    this.work = work;
  }

  Layer layer() {
    return layer;
  }

  /** Rises with every write. */
  public long writes() {
    return writes;
  }

  void beginOperation(int index) {
    operation = index;
  }

  int operation() {
    return operation;
  }

  /** The objects that were written and still exist. */
  Set<ObjectKey> writtenObjects() {
    return writers.keySet();
  }

  /** The links that were made and still exist. */
  Map<Group.Link, LinkOrigin> madeLinks() {
    return madeLinks;
  }

  /** Takes one of {@link #writtenObjects()}. An insert writes every property. */
  boolean wrote(ObjectKey key, Property property) {
    return requireNonNull(writers.get(key))[property.slot()] != UNWRITTEN;
  }

  /** The operation that last wrote the property, or else the first. */
  int writerOf(ObjectKey key, @Nullable Property property) {
    return property != null && wrote(key, property)
        ? requireNonNull(writers.get(key))[property.slot()]
        : Math.min(operation, 0);
  }

  void insert(StoredObject object) {
    write(object.key(), /* current= */ null, object);
  }

  void update(StoredObject current, StoredObject next) {
    write(current.key(), current, next);
  }

  void delete(StoredObject current) {
    write(current.key(), current, /* next= */ null);
  }

  /** In the order in which they were erased. An object may have been inserted again since. */
  public Map<ObjectKey, Erased> erased() {
    return erased;
  }

  /**
   * An object that was deleted earlier can be erased with no change to the layer. One that was only
   * just inserted may leave nothing to store.
   */
  public boolean isEmpty() {
    return layer.isEmpty()
        && (erased.isEmpty()
            || erased.values().stream().allMatch(object -> object.reach() == Erased.Reach.PRESENT));
  }

  /** Only notes it. Deleting it is a step of its own. */
  void erase(Erased object) {
    work.charge(WorkBudget.WRITE_STEPS);
    work.memory().hold(ERASED_BYTES);
    writes++;
    erased = erased.isEmpty() ? new LinkedHashMap<>() : erased;
    Erased earlier = erased.getOrDefault(object.last().key(), object);
    replace(
        erased,
        object.last().key(),
        new Erased(
            earlier.last(),
            Collections.max(List.of(earlier.reach(), object.reach())),
            earlier.written() || object.written()));
    limits.check(
        Limit.CHANGED_OBJECTS, erased.size(), "the number of objects that the mutation erases");
  }

  /**
   * Stores the next state, or null to delete, and gives it the version that its net effect earns.
   */
  void write(ObjectKey key, @Nullable StoredObject current, @Nullable StoredObject next) {
    work.charge(WorkBudget.WRITE_STEPS);
    Change earlier = layer.change(key);
    StoredObject saved = earlier == null ? current : earlier.before();
    int[] slots = next == null ? null : writersAfter(current, next);
    StoredObject written =
        next == null ? null : withVersion(saved, withTimestamps(saved, next, slots));
    put(key, current, written);
    replacedBytes =
        (undo.isEmpty() ? 0 : replacedBytes) + (earlier == null ? 0 : ownBytes(current, written));
    onUndo(() -> put(key, written, current));
    replace(writers, key, slots);
    limits.check(
        Limit.CHANGED_OBJECTS,
        layer.changes().size(),
        "the number of objects that the mutation changes");
    limits.check(Limit.CHANGED_BYTES, bytes, "the size of the objects that the mutation changes");
    meter();
  }

  /** Tells the meter what has been added or let go. */
  private void meter() {
    long now = weight();
    long more = now - heldBytes;
    heldBytes = now;
    work.memory().hold(more);
  }

  private long weight() {
    return objectBytes
        + layer.overheadBytes()
        + bookkeepingBytes()
        + (undo.isEmpty() ? 0 : (long) UNDO_BYTES * undo.size() + replacedBytes);
  }

  /** What it holds only to validate the changes. */
  public long bookkeepingBytes() {
    return (long) WRITER_BYTES * writers.size() + (long) MADE_LINK_BYTES * madeLinks.size();
  }

  MemoryMeter memory() {
    return work.memory();
  }

  /** Makes a link that does not exist. */
  void link(Group.Link link, Relationship side) {
    setLink(link, new LinkOrigin(side, operation));
  }

  /** Cuts a link that exists. */
  void unlink(Group.Link link) {
    setLink(link, /* origin= */ null);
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
        seal();
      }
    };
  }

  /** Nothing before this point can be undone, since it has been handed on. */
  public void seal() {
    undo.clear();
    long less = heldBytes - weight();
    heldBytes -= less;
    work.memory().release(less);
  }

  private void setLink(Group.Link link, @Nullable LinkOrigin origin) {
    work.charge(WorkBudget.WRITE_STEPS);
    writes++;
    layer.setLink(link, origin != null);
    onUndo(() -> layer.setLink(link, origin == null));
    replace(madeLinks, link, origin);
    meter();
  }

  /** Puts the value, or removes the key for null, so that it can be undone. */
  private <K, V> void replace(Map<K, V> map, K key, @Nullable V value) {
    V earlier = map.get(key);
    map.compute(key, (same, old) -> value);
    onUndo(() -> map.compute(key, (same, old) -> earlier));
  }

  private void put(ObjectKey key, @Nullable StoredObject current, @Nullable StoredObject next) {
    writes++;
    count(layer.change(key), -1);
    layer.put(key, current, next);
    count(layer.change(key), 1);
  }

  private void count(@Nullable Change change, int sign) {
    if (change != null) {
      long before = change.before() == null ? 0 : change.before().weight();
      bytes += sign * Math.max(before, change.after() == null ? 0 : change.after().weight());
      objectBytes += sign * (before + ownBytes(change.after(), change.before()));
    }
  }

  /** What one state of an object holds that it does not share with another. */
  @SuppressWarnings("ReferenceEquality")
  private static long ownBytes(@Nullable StoredObject state, @Nullable StoredObject other) {
    if (state == null) {
      return 0;
    }
    if (other == null || other.entity() != state.entity()) {
      return (long) WRITTEN_BYTES + state.weight();
    }
    long own = WRITTEN_BYTES + 8L * state.values().length;
    for (int slot = 0; slot < state.values().length; slot++) {
      own += state.values()[slot] == other.values()[slot] ? 0 : Values.weight(state.values()[slot]);
    }
    return own;
  }

  /** Returns null for an object that nothing has changed yet. */
  private int @Nullable [] writersAfter(@Nullable StoredObject current, StoredObject next) {
    int[] slots = new int[next.values().length];
    if (current == null || current.entity() != next.entity()) {
      Arrays.fill(slots, operation);
      return slots;
    }
    int[] earlier = writers.get(next.key());
    boolean written = earlier != null;
    for (int slot = 0; slot < slots.length; slot++) {
      if (Values.same(current.values()[slot], next.values()[slot])) {
        slots[slot] = earlier == null ? UNWRITTEN : earlier[slot];
      } else {
        slots[slot] = operation;
        written = true;
      }
    }
    return written ? slots : null;
  }

  private StoredObject withTimestamps(
      @Nullable StoredObject saved, StoredObject next, int @Nullable [] slots) {
    return next.entity().stamped().isEmpty()
        ? next
        : Timestamps.set(saved, next, slot -> slots != null && slots[slot] != UNWRITTEN, time);
  }

  private static StoredObject withVersion(@Nullable StoredObject saved, StoredObject next) {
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
