package dev.livefetch.internal.view;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.text.Suggestion;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.value.Values;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * Names one list of a view.
 *
 * @param values canonical, in the order of {@link View#variables()}
 */
public record InstanceKey(View view, String store, List<Object> values) {
  /** Reads the values of a view's variables from input. */
  public static InstanceKey of(View view, String store, Map<String, ?> given, Limits limits) {
    List<String> names = view.variables().stream().map(Expression.Parameter::name).toList();
    for (String name : given.keySet()) {
      if (!names.contains(name)) {
        throw Code.INVALID_REQUEST.at(
            "var." + name,
            "the view "
                + quote(view)
                + " has no variable "
                + quote(name)
                + "."
                + Suggestion.among(names, name));
      }
    }
    List<Object> values = new ArrayList<>();
    for (Expression.Parameter variable : view.variables()) {
      Object input = given.get(variable.name());
      if (input == null) {
        throw Code.INVALID_REQUEST.at(
            "var." + variable.name(),
            "the view "
                + quote(view)
                + " needs a value for its variable "
                + quote(variable.name()));
      }
      try {
        values.add(Values.canonical(variable.type().convert(input, limits)));
      } catch (ValueType.Mismatch e) {
        throw Faults.at("var." + variable.name(), e.in("$" + variable.name()));
      }
    }
    return new InstanceKey(view, store, values);
  }

  /** The {@code variables} of its messages. Equal keys give equal text. */
  public String variablesJson() {
    if (values.isEmpty()) {
      return "{}";
    }
    JsonOutput json = new JsonOutput().beginObject();
    for (int i = 0; i < values.size(); i++) {
      json.field(view.variables().get(i).name(), values.get(i));
    }
    return new String(json.endObject().take(), UTF_8);
  }

  long weight() {
    long weight = 160;
    for (int i = 0; i < values.size(); i++) {
      weight += Values.weight(values.get(i));
    }
    return weight;
  }
}
