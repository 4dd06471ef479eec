package dev.livefetch.operation;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.context.EditingContext;
import dev.livefetch.internal.context.Editor;
import java.util.function.Function;

/** Makes operations from work on a context's editor. */
final class Editing {
  private Editing() {}

  /** A rejection that the work throws becomes the operation's error. */
  static <T> ResultOperation<T, Rejection> edit(Function<Editor, T> work) {
    return ResultOperation.of(
        context -> {
          try {
            return Result.success(work.apply(((EditingContext) context).editor()));
          } catch (RejectedException e) {
            return Result.failure(e.rejection());
          }
        });
  }
}
