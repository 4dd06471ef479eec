package dev.livefetch.operation;

import java.util.function.Function;

/** A value, or a typed error. */
public sealed interface Result<T, E> {
  /** The result of work that succeeded. */
  record Success<T, E>(T value) implements Result<T, E> {}

  /** The result of work that failed. */
  record Failure<T, E>(E error) implements Result<T, E> {}

  /** Wraps a value. */
  static <T, E> Result<T, E> success(T value) {
    return new Success<>(value);
  }

  /** Wraps an error. */
  static <T, E> Result<T, E> failure(E error) {
    return new Failure<>(error);
  }

  /** Applies the first function to a value, or the second to an error. */
  default <R> R fold(
      Function<? super T, ? extends R> onSuccess, Function<? super E, ? extends R> onFailure) {
    return this instanceof Success<T, E> success
        ? onSuccess.apply(success.value())
        : onFailure.apply(((Failure<T, E>) this).error());
  }

  /** Whether this holds a value. */
  default boolean isSuccess() {
    return this instanceof Success;
  }

  /** Transforms a value, and keeps an error. */
  default <R> Result<R, E> map(Function<? super T, ? extends R> function) {
    return flatMap(value -> success(function.apply(value)));
  }

  /** Makes the next result from a value, and keeps an error. */
  default <R> Result<R, E> flatMap(Function<? super T, Result<R, E>> next) {
    return fold(next, Result::failure);
  }

  /** Transforms an error, and keeps a value. */
  default <F> Result<T, F> mapError(Function<? super E, ? extends F> function) {
    return fold(Result::success, error -> failure(function.apply(error)));
  }

  /** Returns the value, or throws the exception that is made from the error. */
  default T orElseThrow(Function<? super E, ? extends RuntimeException> exception) {
    return fold(
        value -> value,
        error -> {
          throw exception.apply(error);
        });
  }
}
