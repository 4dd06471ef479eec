package dev.livefetch.internal.mutation;

import static dev.livefetch.internal.confinement.ConfinedContext.edit;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.operation.ResultOperation;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * One wire operation.
 *
 * @param name its {@code as}
 * @param action gives a {@link StoredObject}, or else the JSON of its result
 */
record Step(
    int index,
    @Nullable String name,
    Function<NamedObjects, ResultOperation<Object, Rejection>> action) {
  static ResultOperation<byte[], Rejection> sequence(List<Step> steps) {
    return edit(NamedObjects::new)
        .flatMap(
            names ->
                ResultOperation.<Step, Object, Rejection>traverse(
                        steps, step -> step.operation(names))
                    .map(values -> results(values, names)));
  }

  private ResultOperation<Object, Rejection> operation(NamedObjects names) {
    names.editor().beginOperation(index);
    return action
        .apply(names)
        .mapError(fault -> Faults.inOperation(index, fault))
        .map(
            value -> {
              if (name != null) {
                names.bind(name, value);
              }
              return value;
            });
  }

  /** Versions are those at the end, since only the net effect counts. */
  private static byte[] results(List<Object> values, NamedObjects names) {
    return JsonOutput.bytes(
        values.stream()
            .map(
                value ->
                    value instanceof StoredObject object ? identity(names.latest(object)) : value)
            .toList());
  }

  static Map<String, @Nullable Object> identity(StoredObject object) {
    Map<String, @Nullable Object> json = new LinkedHashMap<>(4);
    json.put("entity", object.entity().name());
    json.put("id", object.id());
    json.put("version", object.version());
    return json;
  }
}
