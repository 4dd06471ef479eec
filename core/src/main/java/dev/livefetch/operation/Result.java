package dev.livefetch.operation;

import java.util.function.Function;

/** A value, or a typed error. */
public sealed interface Result<T, E> {
  record Success<T, E>(T value) implements Result<T, E> {}

  record Failure<T, E>(E error) implements Result<T, E> {}

  static <T, E> Result<T, E> success(T value) {
    return new Success<>(value);
  }

  static <T, E> Result<T, E> failure(E error) {
    return new Failure<>(error);
  }

  default <R> R fold(
      Function<? super T, ? extends R> onSuccess, Function<? super E, ? extends R> onFailure) {
    return this instanceof Success<T, E> success
        ? onSuccess.apply(success.value())
        : onFailure.apply(((Failure<T, E>) this).error());
  }

  default boolean isSuccess() {
    return this instanceof Success;
  }

  default <R> Result<R, E> map(Function<? super T, ? extends R> function) {
    return flatMap(value -> success(function.apply(value)));
  }

  default <R> Result<R, E> flatMap(Function<? super T, Result<R, E>> next) {
    return fold(next, Result::failure);
  }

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
