package dev.livefetch.internal.mutation;

import dev.livefetch.data.DataObject;
import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.context.EditingContext;
import dev.livefetch.internal.context.Editor;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.operation.Result;
import dev.livefetch.operation.ResultOperation;
import java.util.List;
import java.util.Map;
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

  /** Runs the steps in order, and gives the JSON of their results. */
  static ResultOperation<byte[], Rejection> sequence(List<Step> steps) {
    return ResultOperation.<Editor, Rejection>of(
            context -> Result.success(((EditingContext) context).editor()))
        .flatMap(
            editor -> {
              NamedObjects names = new NamedObjects(editor);
              return ResultOperation.<Step, Object, Rejection>traverse(
                      steps, step -> step.operation(editor, names))
                  .map(values -> results(values, names));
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
