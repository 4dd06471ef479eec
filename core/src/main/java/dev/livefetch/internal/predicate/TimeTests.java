package dev.livefetch.internal.predicate;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.model.Entity;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Finds how terms depend on the clock, and refuses those whose next change could not be looked up.
 */
public final class TimeTests {
  /** Keeps every reading of the clock well within the years 1 to 9999. */
  private static final long MAX_REACH_MICROS = 1000 * 366 * TimeFunction.DAY_MICROS;

  private final Set<TimeTest> found = new LinkedHashSet<>();

  private TimeTests() {}

  /** Takes terms about an object of the entity. */
  public static Set<TimeTest> of(Entity entity, List<? extends Term> terms) {
    TimeTests tests = new TimeTests();
    terms.forEach(term -> tests.add(term, Map.of(0, entity)));
    return tests.found;
  }

  private void add(Term term, Map<Integer, Entity> scopes) {
    if (term instanceof Condition.Compare compare
        && (compares(compare, compare.left(), compare.right(), scopes)
            || compares(compare, compare.right(), compare.left(), scopes))) {
      return;
    }
    if (term instanceof Expression value && TimeFunction.of(value).isOfNow()) {
      if (!TimeFunction.of(value).hasPeriod()) {
        throw Code.INVALID_REQUEST.because(
            "in a view, now() must be compared with a timestamp of one object, alone or with a constant duration, as in"
                + " createdAt + minutes(wait) < now() - seconds(30), or stand inside day, week, month or year."
                + " Any other use could change the list at every instant. A duration that varies goes on the timestamp's side");
      }
      found.add(
          new TimeTest(
              entityOf(value, scopes), /* time= */ null, clock(value), /* strict= */ false));
    } else if (term instanceof Expression.Aggregate aggregate) {
      Map<Integer, Entity> inner = new HashMap<>(scopes);
      inner.put(aggregate.scope(), aggregate.many().target());
      add(aggregate.filter(), inner);
      add(aggregate.element(), inner);
    } else {
      term.parts().forEach(part -> add(part, scopes));
    }
  }

  /** Adds the comparison if it is one of the clock with a time of the clock's own object. */
  private boolean compares(
      Condition.Compare compare, Expression clock, Expression time, Map<Integer, Entity> scopes) {
    if (!TimeFunction.of(clock).isOfNow()
        || time.flatten()
            .anyMatch(
                part -> part instanceof Expression.Now || part instanceof Expression.Parameter)
        || !clock.outerScopes().containsAll(time.outerScopes())) {
      return false;
    }
    int scope = clock.outerScopes().first();
    TimeFunction own =
        TimeFunction.of(Rescoping.to(number -> number == scope ? 0 : number).of(time));
    Condition.Relation relation = compare.relation();
    boolean leftAbove =
        relation == Condition.Relation.GREATER || relation == Condition.Relation.AT_MOST;
    for (boolean strict : List.of(false, true)) {
      // a > b and a <= b turn when a passes b. The other two turn when it reaches b.
      if (relation == Condition.Relation.EQUAL
          || strict == (leftAbove == clock.equals(compare.left()))) {
        found.add(new TimeTest(entityOf(clock, scopes), own, clock(clock), strict));
      }
    }
    return true;
  }

  private static Entity entityOf(Expression clock, Map<Integer, Entity> scopes) {
    return requireNonNull(scopes.get(clock.outerScopes().first()));
  }

  private static TimeFunction clock(Expression value) {
    TimeFunction clock = TimeFunction.of(Rescoping.to(any -> 0).of(value));
    if (clock.reach() > MAX_REACH_MICROS) {
      throw Code.INVALID_REQUEST.because(
          "in a view, durations can move now() by up to 1,000 years");
    }
    return clock;
  }
}
