package dev.livefetch.internal.predicate;

import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.value.Values;
import java.math.BigDecimal;
import org.jspecify.annotations.Nullable;

/** A running count, sum, average, minimum or maximum. */
public final class Total implements Accumulator {
  private final Expression.Reduction reduction;
  private final ValueType type;
  private long count;
  private BigDecimal sum = BigDecimal.ZERO;
  private @Nullable Object extreme;

  /** Takes the type of the elements. */
  public Total(Expression.Reduction reduction, ValueType type) {
    this.reduction = reduction;
    this.type = type;
  }

  @Override
  public Total copy() {
    Total copy = new Total(reduction, type);
    copy.count = count;
    copy.sum = sum;
    copy.extreme = extreme;
    return copy;
  }

  @Override
  public void add(Object element) {
    count++;
    if (adds()) {
      sum = sum.add(Decimals.of(element));
    } else if (reduction != Expression.Reduction.COUNT
        && (extreme == null
            || Integer.signum(Values.compare(type, element, extreme))
                == (reduction == Expression.Reduction.MIN ? -1 : 1))) {
      extreme = element;
    }
  }

  /** The result is unknown once the minimum or maximum has gone. */
  @Override
  public boolean remove(Object element) {
    count--;
    if (adds()) {
      sum = sum.subtract(Decimals.of(element));
    }
    return !Values.same(element, extreme);
  }

  @Override
  public @Nullable Object result() {
    return switch (reduction) {
      case COUNT -> count;
      case SUM -> Values.canonical(sum);
      case AVG -> Decimals.calculate(ArithmeticOperator.DIVIDE, sum, BigDecimal.valueOf(count));
      case MIN, MAX -> extreme == null ? null : Values.canonical(extreme);
      case LIST -> throw new IllegalStateException("a list is no total");
    };
  }

  @Override
  public long weight() {
    return Values.weight(adds() ? sum : extreme);
  }

  private boolean adds() {
    return reduction == Expression.Reduction.SUM || reduction == Expression.Reduction.AVG;
  }
}
