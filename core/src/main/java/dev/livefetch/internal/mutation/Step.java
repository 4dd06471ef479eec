package dev.livefetch.internal.mutation;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.context.EditingContext;
import dev.livefetch.internal.context.Editor;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.rule.WriteAccess;
import dev.livefetch.internal.rule.WriteGuard;
import dev.livefetch.operation.Result;
import dev.livefetch.operation.ResultOperation;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One operation of a mutation.
 *
 * @param name its {@code as}
 * @param bindingMeter is charged for binding its predicates
 */
record Step(int index, @Nullable String name, WorkMeter bindingMeter, Action action) {
  interface Action {
    /**
     * Makes the operation for one run. Its value is a {@link DataObject}, or else the JSON of its
     * result.
     *
     * @throws RejectedException if a {@code $ref} cannot be resolved
     */
    ResultOperation<?, Rejection> operation(NamedObjects names);
  }

  /**
   * Runs the steps in order, and gives the JSON of their results.
   *
   * @param access null unless they are an end user's
   */
  static ResultOperation<byte[], Rejection> sequence(
      List<Step> steps, @Nullable WriteAccess access) {
    return ResultOperation.<Editor, Rejection>of(
            context -> Result.success(((EditingContext) context).editor()))
        .flatMap(
            editor ->
                access == null
                    ? run(steps, editor, /* guard= */ null)
                    : runAs(access, steps, editor));
  }

  private static ResultOperation<byte[], Rejection> run(
      List<Step> steps, Editor editor, @Nullable WriteGuard guard) {
    NamedObjects names = new NamedObjects(editor, guard);
    return ResultOperation.<Step, Object, Rejection>traverse(
            steps, step -> step.operation(editor, names))
        .map(values -> results(values, names));
  }

  /**
   * What one role sets can break another's rule. Each then gets a try alone, so a further role
   * never takes anything away.
   */
  private static ResultOperation<byte[], Rejection> runAs(
      WriteAccess access, List<Step> steps, Editor editor) {
    WriteGuard guard = new WriteGuard(access, editor);
    ResultOperation<byte[], Rejection> together = guarded(run(steps, editor, guard), guard);
    if (access.eachRole().isEmpty()) {
      return together;
    }
    return together.recover(
        first -> {
          ResultOperation<byte[], Rejection> tries = ResultOperation.failure(first);
          for (WriteAccess role :
              guard.choseAmongSets() ? access.eachRole() : List.<WriteAccess>of()) {
            tries = tries.recover(earlier -> runAs(role, steps, editor));
          }
          return tries.recover(last -> ResultOperation.failure(first));
        });
  }

  private static ResultOperation<byte[], Rejection> guarded(
      ResultOperation<byte[], Rejection> operation, WriteGuard guard) {
    return ResultOperation.of(
        context -> {
          Result<byte[], Rejection> result;
          try {
            result = operation.operate(context);
          } catch (RuntimeException | StackOverflowError | LinkageError | AssertionError e) {
            Optional<Rejection> refusal = guard.finishEarly();
            if (refusal.isPresent()) {
              throw new RejectedException(refusal.get());
            }
            throw e;
          }
          // One that was refused anyway must not tell whether an earlier "after" holds.
          if (result.fold(results -> false, Code.FORBIDDEN::describes)) {
            return result;
          }
          Optional<Rejection> refusal = result.isSuccess() ? guard.finish() : guard.finishEarly();
          return refusal.map(Result::<byte[], Rejection>failure).orElse(result);
        });
  }

  private ResultOperation<?, Rejection> operation(Editor editor, NamedObjects names) {
    editor.beginOperation(index, bindingMeter);
    ResultOperation<?, Rejection> operation;
    try {
      operation = action.operation(names);
    } catch (RejectedException e) {
      operation = ResultOperation.failure(e.rejection());
    }
    ResultOperation<?, Rejection> placed =
        operation.mapError(fault -> Faults.inOperation(index, fault));
    return placed.map(value -> name == null ? brief(value) : names.bind(name, (DataObject) value));
  }

  /** A result shows no values, and those of every step together could be large. */
  private static Object brief(Object value) {
    return value instanceof DataObject object
        ? new DataObject(object.entity(), object.id(), object.version(), Map.of())
        : value;
  }

  private static byte[] results(List<Object> values, NamedObjects names) {
    JsonOutput json = new JsonOutput().beginArray();
    for (Object value : values) {
      if (value instanceof DataObject object) {
        names.writeIdentity(object, json);
      } else {
        json.value(value);
      }
    }
    return json.endArray().take();
  }
}
