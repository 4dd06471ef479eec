package dev.livefetch.operation;

import dev.livefetch.data.Rejection;
import java.util.ServiceLoader;

/**
 * An operation that mutations run with {@code call}. Commands are found with {@link ServiceLoader}.
 *
 * <p>One instance serves every partition, so it must be thread-safe. After a crash a command can
 * run again for the same mutation, so it must do nothing but describe an operation.
 */
public interface Command {
  /** What a mutation gives as {@code command}. No two commands may share it. */
  String name();

  /** The operation's value is returned in the mutation's result, and its error is the rejection. */
  ResultOperation<?, Rejection> call(Arguments arguments);
}
