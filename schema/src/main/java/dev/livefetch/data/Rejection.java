package dev.livefetch.data;

import org.jspecify.annotations.Nullable;

/**
 * Why a mutation or a request was refused.
 *
 * @param code a documented code such as {@code invalid-value}, or a command's own
 * @param op the index of the operation at fault, from 0
 * @param path the field at fault, such as {@code values.price}
 * @param column the place in a predicate, from 1
 */
public record Rejection(
    String code,
    String message,
    @Nullable Integer op,
    @Nullable String path,
    @Nullable Integer column) {

  /** A rejection that names no place. A command may choose any code. */
  public static Rejection of(String code, String message) {
    return new Rejection(code, message, /* op= */ null, /* path= */ null, /* column= */ null);
  }

  /** Returns a copy that names the field at fault. */
  public Rejection at(String path) {
    return new Rejection(code, message, op, path, column);
  }

  @Override
  public String toString() {
    return code + ": " + message;
  }
}
