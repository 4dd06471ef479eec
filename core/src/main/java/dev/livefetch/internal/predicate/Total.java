package dev.livefetch.internal.predicate;

import dev.livefetch.internal.value.ValueText;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.value.Values;
import java.math.BigDecimal;
import java.util.Iterator;
import java.util.List;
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

  /** Takes the minimum or maximum of what is left, after {@link #remove} returned false. */
  public void resetExtreme(@Nullable Object value) {
    extreme = value;
  }

  /** Adds its state as two texts. */
  public void writeTo(List<@Nullable String> state) {
    state.add(Long.toString(count));
    state.add(ValueText.of(adds() ? Values.canonical(sum) : extreme));
  }

  /** Takes what {@link #writeTo} gave. */
  public void readFrom(Iterator<?> state) {
    count = Long.parseLong((String) state.next());
    if (adds()) {
      sum = new BigDecimal((String) state.next());
    } else {
      extreme = ValueText.read(type, state.next());
    }
  }

  @Override
  public long weight() {
    return Values.weight(adds() ? sum : extreme);
  }

  private boolean adds() {
    return reduction == Expression.Reduction.SUM || reduction == Expression.Reduction.AVG;
  }
}
