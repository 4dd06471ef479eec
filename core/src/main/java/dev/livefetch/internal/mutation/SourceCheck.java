package dev.livefetch.internal.mutation;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNullElse;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.model.Declaration;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.ModelFaults;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.predicate.PredicateCache;
import dev.livefetch.internal.source.EventMapping;
import dev.livefetch.internal.source.Mapping;
import dev.livefetch.internal.source.RowMapping;
import dev.livefetch.internal.source.Sources;
import dev.livefetch.internal.value.Ids;
import dev.livefetch.internal.wire.Fields;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Checks a model's sources, as far as that needs no records. */
public final class SourceCheck {
  /** Like a {@code $ref}, a record's value is known only when the mutation runs. */
  private static final NamedObjects.Reference DATA = new NamedObjects.Reference("", "");

  private static final Object STRUCTURE = new Object();

  /** Without these, the rest of an operation cannot be checked. */
  private static final List<String> ESSENTIAL =
      List.of("op", "entity", "where", "if", "variables", "as", "command");

  /** What other tools write for a place in a record. */
  private static final Pattern LIKE_A_POINTER =
      Pattern.compile("(/\\w+)+|\\$(\\.\\w+)+|\\$\\{.+}|\\{\\{.+}}");

  private final Model model;
  private final Declaration declaration;
  private final Limits limits;
  private final ModelFaults faults;

  private SourceCheck(Model model, Declaration declaration, Limits limits, ModelFaults faults) {
    this.model = model;
    this.declaration = declaration;
    this.limits = limits;
    this.faults = faults;
  }

  public static void run(Model model, Limits limits, ModelFaults faults) {
    model
        .sources()
        .values()
        .forEach(source -> new SourceCheck(model, source, limits, faults).check());
  }

  private void check() {
    warnOfConstants("mutation", declaration.fields().get("mutation"));
    try {
      Mapping mapping = Sources.read(model, declaration, limits).mapping();
      if (mapping instanceof EventMapping events
          && events.outline(DATA, STRUCTURE) instanceof Map<?, ?> outline) {
        checkMutation(new Fields(outline, "\"mutation\"", Code.MALFORMED));
      } else if (mapping instanceof RowMapping rows) {
        warnOfEntity(rows);
      }
    } catch (RejectedException e) {
      FaultList.listedBy(e).forEach(fault -> add(requireNonNullElse(fault.path(), ""), fault));
    }
  }

  private void checkMutation(Fields mutation) {
    List<?> operations;
    try {
      mutation.only(List.of("id", "store", "meta", "ops"));
      operations = mutation.required("ops") == STRUCTURE ? List.of() : mutation.list("ops");
    } catch (RejectedException e) {
      add("mutation." + e.rejection().path(), e.rejection());
      return;
    }
    if (mutation.has("id") && mutation.get("id") != STRUCTURE) {
      add(
          "mutation.id",
          Code.MALFORMED
              .because(
                  "with one \"id\" for every record, only the first would be applied. Leave it out, or take it from the record with $from.")
              .rejection());
    }
    OperationReader reader =
        new OperationReader(
            model,
            limits,
            new PredicateCache(limits),
            Map.of(),
            Ids.DEFAULT_STORE,
            /* access= */ null);
    for (int index = 0; index < operations.size() && isCheckable(operations.get(index)); index++) {
      try {
        checkOperation(reader, index, operations.get(index));
      } catch (RejectedException e) {
        add("mutation.ops." + index + "." + e.rejection().path(), e.rejection());
      }
    }
  }

  private static boolean isCheckable(@Nullable Object operation) {
    return operation != STRUCTURE
        && !(operation instanceof Map<?, ?> fields
            && ESSENTIAL.stream().anyMatch(field -> fields.get(field) == STRUCTURE));
  }

  /** Which commands there are shows only when a service starts. */
  private void checkOperation(OperationReader reader, int index, @Nullable Object operation) {
    OperationType type = OperationType.of(operation);
    Fields fields = type.fieldsOf(operation);
    if (type == OperationType.CALL) {
      fields.string("command");
      return;
    }
    // A former name stops working when renamedFrom goes, and the source would go on using it.
    model.entity(fields.string("entity"));
    Map<String, @Nullable Object> known = new LinkedHashMap<>(fields.all());
    known.values().removeIf(value -> value == STRUCTURE);
    reader.read(index, known);
  }

  private void warnOfConstants(String path, @Nullable Object json) {
    if (json instanceof Map<?, ?> fields && !fields.containsKey("$from")) {
      if (fields.size() == 1 && Stream.of("from", "$form", "$From").anyMatch(fields::containsKey)) {
        warn(path, JsonOutput.text(json) + " is a constant. Did you mean \"$from\"?");
      } else {
        fields.forEach((name, value) -> warnOfConstants(path + "." + name, value));
      }
    } else if (json instanceof List<?> items) {
      IntStream.range(0, items.size())
          .forEach(index -> warnOfConstants(path + "[" + index + "]", items.get(index)));
    } else if (json instanceof String text && LIKE_A_POINTER.matcher(text).matches()) {
      warn(
          path,
          quote(text)
              + " is the same text for every record. To take a value from the record, write {$from: POINTER}.");
    }
  }

  private void warnOfEntity(RowMapping rows) {
    Entity entity = rows.entity();
    for (Property property : entity.stored()) {
      if (property.renamedFrom() != null && !rows.namesColumnOf(property)) {
        warn(
            "entity",
            "once renamedFrom is gone, a column named "
                + quote(property.renamedFrom())
                + " will not fill "
                + property
                + ". Name its column in \"columns\".");
      }
    }
  }

  private void warn(String path, String cause) {
    faults.warn(declaration.lineOf(path), "source " + quote(declaration.name()) + ": " + cause);
  }

  /** Takes the path of the fault, and reports it at the line of as much of that as the file has. */
  private void add(String path, Rejection fault) {
    String place = path.replaceAll("\\.(\\d+)(?=\\.|$)", "[$1]");
    if (place.startsWith("mutation.ops[0]")
        && !declaration.fieldLines().containsKey("mutation.ops")) {
      place = "mutation" + place.substring("mutation.ops[0]".length());
    }
    while (!place.isEmpty() && !declaration.fieldLines().containsKey(place)) {
      place =
          place.substring(0, Math.max(0, Math.max(place.lastIndexOf('.'), place.lastIndexOf('['))));
    }
    faults.add(
        declaration.lineOf(place), "source " + quote(declaration.name()) + ": " + fault.message());
  }
}
