package dev.livefetch.internal.importing;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.text.Quoting;
import dev.livefetch.internal.text.Suggestion;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Checks the headers that a file's rows have used. */
record Headers(String file, Set<String> headers, Columns columns) {
  /** The headers that hold the id. In JSON, rows may spell it differently. */
  List<String> ofId() {
    return headers.stream().filter(columns::isId).toList();
  }

  void check(Sheet.Syntax syntax, Consumer<String> notes) throws IOException {
    List<String> idHeaders = ofId();
    if (headers.isEmpty()) {
      return;
    }
    if (idHeaders.isEmpty() && columns.idColumn() != null) {
      throw new IOException(
          file
              + " has no column "
              + quote(columns.idColumn())
              + "."
              + Suggestion.among(headers, columns.idColumn()));
    }
    Map<Property, List<String>> used =
        headers.stream()
            .filter(header -> columns.property(header) != null)
            .collect(Collectors.groupingBy(header -> requireNonNull(columns.property(header))));
    if (used.isEmpty() && idHeaders.isEmpty()) {
      throw new IOException(
          file
              + " names no property of "
              + columns.entity()
              + ". Name the columns with --column HEADER=PROPERTY.");
    }
    for (List<String> rivals :
        Stream.concat(used.values().stream(), Stream.of(idHeaders)).toList()) {
      if (rivals.size() > 1 && syntax != Sheet.Syntax.JSON) {
        throw new IOException(
            file
                + " has the columns "
                + rivals.stream().map(Quoting::quote).collect(joining(" and "))
                + " for one property. Rename or remove one.");
      }
    }
    if (idHeaders.isEmpty()) {
      notes.accept(
          "There is no id column, so each row's number is its id. --id names a column, and --id-prefix keeps files apart.");
    }
    headers.stream()
        .filter(header -> !columns.isKnown(header))
        .limit(50)
        .forEach(
            header ->
                notes.accept(
                    "The column "
                        + quote(header)
                        + " is left out, since "
                        + columns.entity()
                        + (columns.isDerived(header)
                            ? " derives that property."
                            : " has no such property. --column names one.")));
  }
}
