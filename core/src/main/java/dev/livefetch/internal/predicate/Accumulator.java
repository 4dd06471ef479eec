package dev.livefetch.internal.predicate;

import org.jspecify.annotations.Nullable;

/** The running result of an aggregate, to which elements can be added and from which taken. */
public sealed interface Accumulator permits Total, ChildList {
  static Accumulator of(Expression.Aggregate aggregate) {
    return aggregate.element() instanceof Expression.Child child
        ? new ChildList(child.limit())
        : new Total(aggregate.reduction(), aggregate.element().type());
  }

  Accumulator copy();

  void add(Object element);

  /** Returns false if the result is then unknown, so that the members must be read again. */
  boolean remove(Object element);

  @Nullable Object result();

  /** Estimates the heap that its values hold. */
  long weight();
}
