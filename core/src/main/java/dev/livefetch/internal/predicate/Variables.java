package dev.livefetch.internal.predicate;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.text.Suggestion;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Gives the variables of a predicate their values. */
public interface Variables {
  /** Stands for a value that comes later. The predicate is then checked, and keeps a parameter. */
  Object UNBOUND = new Object();

  @Nullable Object valueOf(Syntax.Variable variable);

  static Variables of(Map<String, @Nullable Object> values) {
    return variable -> {
      if (!values.containsKey(variable.name())) {
        throw Syntax.fault(
            variable.column(),
            "\"variables\" has no value for "
                + quote(variable.name())
                + "."
                + Suggestion.among(values.keySet(), variable.name()));
      }
      return values.get(variable.name());
    };
  }
}
