package dev.livefetch.internal.fault;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import java.util.function.Supplier;

/**
 * Adds the place of a fault to a rejection on its way out, or rewords it. The innermost place wins.
 */
public final class Faults {
  private Faults() {}

  public static RejectedException at(String path, RejectedException fault) {
    return FaultList.rewrite(fault, each -> each.path() == null ? each.at(path) : each);
  }

  public static <T> T at(String path, Supplier<T> work) {
    try {
      return work.get();
    } catch (RejectedException fault) {
      throw at(path, fault);
    }
  }

  public static Rejection inOperation(int op, Rejection fault) {
    return fault.op() != null || op < 0
        ? fault
        : new Rejection(fault.code(), fault.message(), op, fault.path(), fault.column());
  }

  /** Keeps the code and the place. */
  public static Rejection withMessage(Rejection fault, String message) {
    return new Rejection(fault.code(), message, fault.op(), fault.path(), fault.column());
  }
}
