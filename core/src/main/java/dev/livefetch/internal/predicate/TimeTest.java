package dev.livefetch.internal.predicate;

import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.value.Times;
import dev.livefetch.internal.value.ValueType;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.List;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * One way in which the clock changes what a view reads of an object. Either the clock passes a time
 * that the object has, once and for good, or its date changes for all objects alike. So the objects
 * that change between two moments are a range of an index.
 *
 * @param time a function of a value of the object under test, or null for all objects alike
 * @param clock a function of {@code now()}
 * @param strict whether the clock must be past the time, and not merely at it
 */
public record TimeTest(
    Entity entity, @Nullable TimeFunction time, TimeFunction clock, boolean strict) {
  private static final long FIRST = TimeFunction.micros(Times.FIRST);
  private static final long END = TimeFunction.micros(Times.LAST) + 1;

  /** The value by which objects fall due, or null if all do at once. */
  public @Nullable Expression key() {
    return time == null ? null : time.base();
  }

  /** The to-ones that lead to the object whose attribute the key is, if it is one. */
  public List<Relationship> hops() {
    return key() instanceof Expression.Path path ? path.hops() : List.of();
  }

  /** The same test of the object that the {@link #hops} lead to. */
  public TimeTest atItsSource() {
    List<Relationship> hops = hops();
    if (time == null || hops.isEmpty()) {
      return this;
    }
    Expression own = new Rescoping(scope -> scope, all -> List.of()).of(time.result());
    return new TimeTest(hops.get(hops.size() - 1).target(), TimeFunction.of(own), clock, strict);
  }

  /** Selects the objects for which it differs at two times. Gives null if there can be none. */
  public @Nullable Condition changing(Instant from, Instant to) {
    if (time == null) {
      return reading(from) == reading(to) ? null : Condition.always();
    }
    long low = firstUnreached(time, from);
    long high = firstUnreached(time, to);
    if (low >= high) {
      return null;
    }
    Condition start = bound(time.base(), Condition.Relation.AT_LEAST, low);
    return high == END ? start : start.and(bound(time.base(), Condition.Relation.LESS, high));
  }

  /** Selects the object for which it changes first after that time. */
  public Selection next(Instant now) {
    if (time == null) {
      return soonest(Condition.always(), 1);
    }
    long low = firstUnreached(time, now);
    return soonest(
        low == END ? Condition.never() : bound(time.base(), Condition.Relation.AT_LEAST, low), 1);
  }

  /** Selects the first matches in the order of the key's index. */
  public Selection soonest(Condition where, long limit) {
    return selecting(where, time == null ? List.of() : List.of(order(time.base())), limit);
  }

  public Selection selecting(Condition where, List<Selection.SortKey> sort, long limit) {
    return new Selection(entity, /* subentities= */ true, where, sort, /* offset= */ 0, limit);
  }

  /** Nil is last, as in an index that says nothing of it. */
  public static Selection.SortKey order(Expression key) {
    return new Selection.SortKey(key, /* descending= */ false, /* nilFirst= */ false);
  }

  /**
   * When it next changes for an object, if that is before {@code limit}, and otherwise {@code
   * limit}.
   *
   * @param limit null for never
   */
  public @Nullable Instant due(StoredObject object, Evaluator evaluator, @Nullable Instant limit) {
    long now = TimeFunction.micros(evaluator.moment().time());
    LongPredicate changed;
    if (time == null) {
      long reading = clock.apply(now);
      changed = later -> clock.apply(later) > reading;
    } else {
      Object value = evaluator.values(List.of(time.base()), object)[0];
      if (value == null) {
        return limit;
      }
      long own = time.apply(TimeFunction.micros(value));
      changed = later -> reaches(clock.apply(later), own);
    }
    long end = limit == null ? END : TimeFunction.micros(limit);
    return end <= now || changed.test(now) || !changed.test(end - 1)
        ? limit
        : TimeFunction.instant(first(now, end, changed));
  }

  private long reading(Instant now) {
    return clock.apply(TimeFunction.micros(now));
  }

  private boolean reaches(long reading, long own) {
    return strict ? reading > own : reading >= own;
  }

  /** The least value of the key that the clock has not reached. */
  private long firstUnreached(TimeFunction function, Instant now) {
    long reading = reading(now);
    long unit = function.base().type() == ValueType.DATE ? TimeFunction.DAY_MICROS : 1;
    return unit
        * first(FIRST / unit, END / unit, count -> !reaches(reading, function.apply(count * unit)));
  }

  /**
   * The first number of the range that passes a test which stays true from then on, or else its
   * end.
   */
  private static long first(long start, long end, LongPredicate test) {
    long low = start;
    for (long high = end; low < high; ) {
      long middle = low + (high - low) / 2;
      if (test.test(middle)) {
        high = middle;
      } else {
        low = middle + 1;
      }
    }
    return low;
  }

  private static Condition bound(Expression key, Condition.Relation relation, long micros) {
    Instant instant = TimeFunction.instant(micros);
    Object value =
        key.type() == ValueType.DATE ? LocalDate.ofInstant(instant, ZoneOffset.UTC) : instant;
    return new Condition.Compare(relation, key, new Expression.Constant(value, key.type()));
  }
}
