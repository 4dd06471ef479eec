package dev.livefetch.operation;

import static dev.livefetch.internal.text.Quoting.cut;
import static dev.livefetch.internal.text.Quoting.printable;
import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.data.Filter;
import java.util.StringJoiner;

/** Shows a filter in a rejection's message. */
final class FilterText {
  private static final int MAX_VARIABLES = 8;

  private FilterText() {}

  /** Gives the variables' values too, since a typed key puts every value in a variable. */
  static String of(Filter<?> filter) {
    StringJoiner values = new StringJoiner(", ", " with ", "").setEmptyValue("");
    filter.variables().keySet().stream()
        .sorted()
        .limit(MAX_VARIABLES)
        .forEach(
            name ->
                values.add(
                    "$" + printable(cut(name, 40)) + " = " + quote(filter.variables().get(name))));
    if (filter.variables().size() > MAX_VARIABLES) {
      values.add("…");
    }
    return quote(filter.predicate()) + values;
  }
}
