package dev.livefetch.internal.writer;

import static java.util.Objects.requireNonNull;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.Graph;
import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.limit.MemoryMeter;
import dev.livefetch.internal.limit.WorkBudget;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.view.StoreChange;
import dev.livefetch.internal.view.Timetable;
import dev.livefetch.internal.view.ViewDelta;
import dev.livefetch.internal.view.ViewMaintainer;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Lets time pass in a writer's stores, at the start of a batch. It cannot be refused, so what is
 * too much for one batch is spread over several. Owned by the writer's thread, but for {@link
 * #isDue}.
 */
final class TimeKeeper {
  /**
   * One step, and so one change set for an instance, covers this share of {@code changed-objects}.
   */
  private static final int STEPS_IN_LIMIT = 20;

  private static final int STORES_AT_ONCE = 500;
  private static final int FIRST_STORES = 32;

  /** What time passes in. */
  interface Target {
    StoreHead head(String store);

    Graph graph();

    boolean isFull();

    void add(StoreChange step, StoreHead head, ViewDelta delta);
  }

  private final Storage storage;
  private final Limits limits;
  private final MemoryMeter memory;

  /** No store is due before this, as far as is known. */
  private volatile Instant soonest = Instant.MIN;

  /**
   * Falls when a batch was too large, and then grows again. 0 stands for one object and no limits.
   */
  private int batchObjects = Integer.MAX_VALUE;

  private int passed;

  TimeKeeper(Storage storage, Limits limits, MemoryMeter memory) {
    this.storage = storage;
    this.limits = limits;
    this.memory = memory;
  }

  boolean isDue(Instant now) {
    return !soonest.isAfter(now);
  }

  /** Hears of a moment at which a store may be due. */
  void expect(@Nullable Instant due) {
    soonest = due != null && due.isBefore(soonest) ? due : soonest;
  }

  /** Some of the stores that are due. Storage must hold every batch. */
  List<String> dueStores(Instant now) {
    Map<String, Instant> first = storage.soonestDue(STORES_AT_ONCE);
    List<String> due =
        first.keySet().stream()
            .filter(store -> !requireNonNull(first.get(store)).isAfter(now))
            .toList();
    soonest = due.size() == STORES_AT_ONCE ? now : Instant.MAX;
    first.values().stream().filter(now::isBefore).forEach(this::expect);
    return due;
  }

  void beginBatch() {
    passed = 0;
    memory.setUnlimited(false);
  }

  /** Returns whether all the stores have reached that time. Storage must hold every batch. */
  boolean pass(List<String> stores, Instant now, ViewMaintainer maintainer, Target batch) {
    for (int from = 0, to; from < stores.size(); from = to) {
      // What is looked up past the batch's end is wasted, so it grows with what has been used.
      to = Math.min(stores.size(), from + Math.max(FIRST_STORES, Math.min(from, STORES_AT_ONCE)));
      List<String> some = stores.subList(from, to);
      Map<String, Timetable.TimeDelta> small = smallDeltas(some, now, maintainer, batch);
      for (String store : some) {
        while (batch.head(store).isDueAt(now)) {
          if (room() <= 0 || (passed > 0 && batch.isFull())) {
            return false;
          }
          // A delta starts at the store's present moment, so only the first step can use it.
          step(store, small.remove(store), now, maintainer, batch);
        }
      }
    }
    return batchObjects > 0 || passed == 0;
  }

  private static Map<String, Timetable.TimeDelta> smallDeltas(
      List<String> stores, Instant now, ViewMaintainer maintainer, Target batch) {
    Map<String, StoreHead> heads = new HashMap<>();
    stores.forEach(store -> heads.put(store, batch.head(store)));
    heads.values().removeIf(head -> head.moment().isPartial() || head.time().isAfter(now));
    return maintainer.timetable().smallDeltas(SharedMoments.of(heads), now, batch.graph());
  }

  /** Takes all that the time changes in the store, if that is known. */
  private void step(
      String store,
      Timetable.@Nullable TimeDelta whole,
      Instant now,
      ViewMaintainer maintainer,
      Target batch) {
    StoreHead head = batch.head(store);
    Timetable timetable = maintainer.timetable();
    int limit = Math.min(room(), Math.max(1, limits.get(Limit.CHANGED_OBJECTS) / STEPS_IN_LIMIT));
    StoreChange step;
    Instant due;
    if (whole != null && whole.passed().size() <= limit) {
      step =
          new StoreChange(
              store, new Layer(batch.graph()), whole.passed(), head.moment(), Moment.of(now));
      due = whole.due();
    } else {
      step = timetable.step(store, batch.graph(), head.moment(), head.notBefore(now), limit);
      due =
          step.after().isPartial() ? head.due() : timetable.due(store, batch.graph(), step.after());
    }
    passed += Math.max(1, step.passed().size());
    memory.setUnlimited(batchObjects == 0);
    ViewDelta delta = maintainer.deltaOf(step, head.due(), new WorkBudget(limitsOfTime(), memory));
    batch.add(step, new StoreHead(head.home(), head.seq(), step.after(), due), delta);
  }

  /** For how many more objects time may pass in this batch. */
  private int room() {
    return Math.max(1, batchObjects) - passed;
  }

  /** Whether time has passed in the batch that is being made. */
  boolean hasPassed() {
    return passed > 0;
  }

  /** Hears that a batch of time alone was too large. */
  void shrink(RejectedException tooLarge) {
    if (batchObjects == 0) {
      throw new IllegalStateException(
          "time alone has changed a view so that it cannot be published: "
              + tooLarge.getMessage()
              + " Drop the view, or raise the limit.",
          tooLarge);
    }
    batchObjects = Math.min(batchObjects, passed) / 2;
  }

  void endBatch() {
    batchObjects = (int) Math.min(Integer.MAX_VALUE, Math.max(1, 2L * batchObjects));
  }

  private Limits limitsOfTime() {
    return batchObjects > 0
        ? limits
        : Limits.WIDEST.with(Limit.RECORD_BYTES, limits.get(Limit.RECORD_BYTES));
  }
}
