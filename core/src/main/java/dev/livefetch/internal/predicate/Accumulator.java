package dev.livefetch.internal.predicate;

import dev.livefetch.internal.value.Values;
import java.math.BigDecimal;
import org.jspecify.annotations.Nullable;

/** The running result of an aggregate, to which elements can be added and from which taken. */
public final class Accumulator {
  private final Expression.Aggregate aggregate;
  private final Expression.Reduction reduction;
  private long count;
  private BigDecimal sum = BigDecimal.ZERO;
  private @Nullable Object extreme;

  public Accumulator(Expression.Aggregate aggregate) {
    this.aggregate = aggregate;
    this.reduction = aggregate.reduction();
  }

  public Accumulator copy() {
    Accumulator copy = new Accumulator(aggregate);
    copy.count = count;
    copy.sum = sum;
    copy.extreme = extreme;
    return copy;
  }

  public void add(Object element) {
    count++;
    if (adds()) {
      sum = sum.add(Decimals.of(element));
    } else if (reduction != Expression.Reduction.COUNT
        && (extreme == null
            || Integer.signum(Values.compare(aggregate.element().type(), element, extreme))
                == (reduction == Expression.Reduction.MIN ? -1 : 1))) {
      extreme = element;
    }
  }

  /** Returns false if that took the minimum or maximum away, so the members must be read again. */
  public boolean remove(Object element) {
    count--;
    if (adds()) {
      sum = sum.subtract(Decimals.of(element));
    }
    return !Values.same(element, extreme);
  }

  public @Nullable Object result() {
    return switch (reduction) {
      case COUNT -> count;
      case SUM -> Values.canonical(sum);
      case AVG -> Decimals.calculate(ArithmeticOperator.DIVIDE, sum, BigDecimal.valueOf(count));
      case MIN, MAX -> extreme == null ? null : Values.canonical(extreme);
    };
  }

  private boolean adds() {
    return reduction == Expression.Reduction.SUM || reduction == Expression.Reduction.AVG;
  }
}
