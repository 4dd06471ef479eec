package dev.livefetch.operation;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.context.EditingContext;
import dev.livefetch.internal.context.Savepoint;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Predicate;

/**
 * A {@link DataOperation} that can fail. A chain of them stays flat and stops at its first error.
 */
public final class ResultOperation<T, E> {
  private final DataOperation<Result<T, E>> operation;

  private ResultOperation(DataOperation<Result<T, E>> operation) {
    this.operation = operation;
  }

  /** Makes an operation from work that runs on the context's thread. */
  public static <T, E> ResultOperation<T, E> of(Function<ObjectContext, Result<T, E>> work) {
    return new ResultOperation<>(DataOperation.of(work));
  }

  /** Gives the value and does nothing else. */
  public static <T, E> ResultOperation<T, E> success(T value) {
    return lift(Result.success(value));
  }

  /** Fails with the error and does nothing else. */
  public static <T, E> ResultOperation<T, E> failure(E error) {
    return lift(Result.failure(error));
  }

  /** Gives the result and does nothing else. */
  public static <T, E> ResultOperation<T, E> lift(Result<T, E> result) {
    return new ResultOperation<>(DataOperation.just(result));
  }

  /** Lets an operation that has no errors join a chain of those that do. */
  public static <T, E> ResultOperation<T, E> lift(DataOperation<T> operation) {
    return new ResultOperation<>(operation.map(Result::success));
  }

  /** Runs the operations in order, up to the first error, and lists their values. */
  public static <T, E> ResultOperation<List<T>, E> sequence(
      List<? extends ResultOperation<? extends T, E>> operations) {
    return ResultOperation.<ResultOperation<? extends T, E>, T, E>traverse(
        operations, operation -> operation);
  }

  /** Runs one operation for each item, up to the first error, and lists their values. */
  public static <S, T, E> ResultOperation<List<T>, E> traverse(
      List<? extends S> items,
      Function<? super S, ? extends ResultOperation<? extends T, E>> operation) {
    ResultOperation<List<T>, E> all = of(context -> Result.success(new ArrayList<>()));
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

  /** Transforms this operation's value, if it succeeds. */
  public <R> ResultOperation<R, E> map(Function<? super T, ? extends R> function) {
    return new ResultOperation<>(operation.map(result -> result.map(function)));
  }

  /** Runs this and, if it succeeds, the operation that is made from its value. */
  public <R> ResultOperation<R, E> flatMap(Function<? super T, ResultOperation<R, E>> next) {
    return new ResultOperation<>(
        operation.flatMap(
            result ->
                result.<ResultOperation<R, E>>fold(next, ResultOperation::failure).operation));
  }

  /** Fails with the given error unless the value passes the test. */
  public ResultOperation<T, E> filter(
      Predicate<? super T> test, Function<? super T, ? extends E> error) {
    return flatMap(value -> test.test(value) ? success(value) : failure(error.apply(value)));
  }

  /** Runs this, then the other, and combines their values. */
  public <U, R> ResultOperation<R, E> zip(
      ResultOperation<U, E> other, BiFunction<? super T, ? super U, ? extends R> combine) {
    return flatMap(left -> other.map(right -> combine.apply(left, right)));
  }

  /** Transforms this operation's error, if it fails. */
  public <F> ResultOperation<T, F> mapError(Function<? super E, ? extends F> function) {
    return new ResultOperation<>(operation.map(result -> result.mapError(function)));
  }

  /** On an error, undoes this operation's unsaved writes and goes on with the alternative. */
  public <F> ResultOperation<T, F> recover(Function<? super E, ResultOperation<T, F>> alternative) {
    return new ResultOperation<>(
        DataOperation.<Savepoint>of(context -> ((EditingContext) context).editor().savepoint())
            .flatMap(
                savepoint ->
                    operation.flatMap(
                        result -> {
                          savepoint.close(result.isSuccess());
                          return result.<ResultOperation<T, F>>fold(
                                  ResultOperation::success, alternative)
                              .operation;
                        })));
  }

  /**
   * On success, calls {@link ObjectContext#save()}, which throws if the changes are invalid. Keeps
   * the value. The exception passes {@link #recover} and {@link #mapError} by, so to handle it use
   * {@link #trySave}.
   */
  public ResultOperation<T, E> save() {
    return flatMap(value -> lift(DataOperation.just(value).save()));
  }

  /**
   * As {@link #save()}, but invalid changes give an error that {@link #recover} and {@link
   * #mapError} see. For errors that are rejections already, {@link Operations#trySave} is shorter.
   *
   * @param toError makes the error from the first rule that the changes break
   */
  public ResultOperation<T, E> trySave(Function<? super Rejection, ? extends E> toError) {
    return flatMap(
        value ->
            of(
                context -> {
                  try {
                    context.save();
                    return Result.success(value);
                  } catch (RejectedException e) {
                    return Result.failure(toError.apply(e.rejection()));
                  }
                }));
  }

  /** The same work, with the result as its plain value. */
  public DataOperation<Result<T, E>> toDataOperation() {
    return operation;
  }

  /** Runs on the context's thread and waits. Re-entrant. Rethrows the original exception. */
  public Result<T, E> operate(ObjectContext context) {
    return operation.operate(context);
  }

  /** Queues the operation on the context's thread, and returns at once. */
  public CompletionStage<Result<T, E>> operateAsync(ObjectContext context) {
    return operation.operateAsync(context);
  }
}
