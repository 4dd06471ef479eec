package dev.livefetch.operation;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.function.BiFunction;
import java.util.function.Function;

/**
 * An immutable description of work on a context. Making one does nothing, and it can be run any
 * number of times. No chain is too long for the stack.
 */
public abstract sealed class DataOperation<T> {
  private static final class Step<T> extends DataOperation<T> {
    private final Function<ObjectContext, ? extends T> work;

    Step(Function<ObjectContext, ? extends T> work) {
      this.work = work;
    }
  }

  private static final class Chain<S, T> extends DataOperation<T> {
    private final DataOperation<S> first;
    private final Function<? super S, ? extends DataOperation<? extends T>> next;

    Chain(DataOperation<S> first, Function<? super S, ? extends DataOperation<? extends T>> next) {
      this.first = first;
      this.next = next;
    }

    @SuppressWarnings("unchecked") // The interpreter hands a chain the value of its own first part.
    DataOperation<?> proceed(Object value) {
      return requireNonNull(next.apply((S) value), "flatMap's function returned null");
    }
  }

  private DataOperation() {}

  /** Makes an operation from work that runs on the context's thread. */
  public static <T> DataOperation<T> of(Function<ObjectContext, ? extends T> work) {
    return new Step<>(work);
  }

  /** Gives the value and does nothing else. */
  public static <T> DataOperation<T> just(T value) {
    return of(context -> value);
  }

  /** Runs the operations in order and lists their values. */
  public static <T> DataOperation<List<T>> sequence(
      List<? extends DataOperation<? extends T>> operations) {
    return DataOperation.<DataOperation<? extends T>, T>traverse(
        operations, operation -> operation);
  }

  /** Runs one operation for each item, in order, and lists their values. */
  public static <S, T> DataOperation<List<T>> traverse(
      List<? extends S> items,
      Function<? super S, ? extends DataOperation<? extends T>> operation) {
    DataOperation<List<T>> all = of(context -> new ArrayList<>());
    for (S item : items) {
      all =
          all.flatMap(
              values ->
                  operation
                      .apply(item)
                      .map(
                          value -> {
                            values.add(value);
                            return values;
                          }));
    }
    return all.map(Collections::unmodifiableList);
  }

  /** Transforms this operation's value. */
  public final <R> DataOperation<R> map(Function<? super T, ? extends R> function) {
    return flatMap(value -> just(function.apply(value)));
  }

  /** Runs this, and then the operation that is made from its value. */
  public final <R> DataOperation<R> flatMap(
      Function<? super T, ? extends DataOperation<? extends R>> next) {
    return new Chain<>(this, next);
  }

  /** Runs this, then the other, and combines their values. */
  public final <U, R> DataOperation<R> zip(
      DataOperation<U> other, BiFunction<? super T, ? super U, ? extends R> combine) {
    return flatMap(left -> other.map(right -> combine.apply(left, right)));
  }

  /** Then calls {@link ObjectContext#save()}, and keeps the value. */
  public final DataOperation<T> save() {
    return flatMap(
        value ->
            of(
                context -> {
                  context.save();
                  return value;
                }));
  }

  /** Runs on the context's thread and waits. Re-entrant. Rethrows the original exception. */
  public final T operate(ObjectContext context) {
    return context.performAndWait(this::run);
  }

  /** Queues the operation on the context's thread, and returns at once. */
  public final CompletionStage<T> operateAsync(ObjectContext context) {
    return context.perform(this::run);
  }

  @SuppressWarnings(
      "unchecked") // The last step to run is the one that gives this operation's value.
  private T run(ObjectContext context) {
    Deque<Chain<?, ?>> waiting = new ArrayDeque<>();
    DataOperation<?> current = this;
    while (true) {
      while (current instanceof Chain<?, ?> chain) {
        waiting.push(chain);
        current = chain.first;
      }
      Object value = ((Step<?>) current).work.apply(context);
      if (waiting.isEmpty()) {
        return (T) value;
      }
      current = waiting.pop().proceed(value);
    }
  }
}
