package dev.livefetch.internal.cli;

import static dev.livefetch.internal.text.Plural.counted;
import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.context.Edits;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.files.SampleRecords;
import dev.livefetch.internal.json.JsonInput;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.memory.MemoryRelay;
import dev.livefetch.internal.model.Attribute;
import dev.livefetch.internal.model.Entity;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.model.Names;
import dev.livefetch.internal.model.Property;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.mutation.Envelope;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.mutation.MutationDecoder;
import dev.livefetch.internal.predicate.PredicateCache;
import dev.livefetch.internal.rule.Rules;
import dev.livefetch.internal.source.ColumnNames;
import dev.livefetch.internal.source.EventMapping;
import dev.livefetch.internal.source.RowMapping;
import dev.livefetch.internal.source.Source;
import dev.livefetch.internal.source.SourceRecord;
import dev.livefetch.internal.source.Sources;
import dev.livefetch.internal.source.Translation;
import dev.livefetch.internal.text.Quoting;
import dev.livefetch.internal.value.ValueType;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.SourceOrigin;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Prints the mutations that a source makes of sample records, and says why it would refuse any. It
 * knows no stored object.
 */
final class SourceSample implements SampleRecords.Sink {
  private final Subcommand command;
  private final String file;
  private final Model model;
  private final Limits limits;
  private final Source source;
  private final MemoryRelay relay;
  private final MutationDecoder decoder;
  private final Set<String> notes = new LinkedHashSet<>();

  /** Each pointer of the mutation, and whether any record has had a value there. */
  private final Map<String, Boolean> places = new LinkedHashMap<>();

  private long mutations;
  private long passedOver;
  private long rejected;

  SourceSample(Subcommand command, Model model, String name, String file, Limits limits) {
    Source named = Sources.of(model, limits).get(name);
    if (named == null) {
      throw command.usage(Sources.unknown(model, name).rejection().message());
    }
    this.command = command;
    this.file = file;
    this.model = model;
    this.limits = limits;
    this.source = named;
    this.relay = new MemoryRelay(model, limits);
    this.decoder =
        new MutationDecoder(model, Rules.of(model), limits, new PredicateCache(limits), Map.of());
  }

  @Override
  public void record(long line, SourceRecord given) {
    SourceRecord record =
        source.mapping() instanceof RowMapping rows ? describe(rows, given) : given;
    List<InputRecord> relayed = relay.relay(source.name(), record, line);
    passedOver += relayed.isEmpty() ? 1 : 0;
    if (!relayed.isEmpty() && source.mapping() instanceof EventMapping events) {
      events
          .placesIn(record)
          .forEach((place, found) -> places.merge(place, found, Boolean::logicalOr));
    }
    for (InputRecord received : relayed) {
      Rejection fault = decoder.decode(received).fault();
      // Which commands there are shows only when a service starts.
      if (fault != null && !Code.UNKNOWN_COMMAND.describes(fault)) {
        fault(line, fault.toString());
        continue;
      }
      Translation translation =
          source
              .mapping()
              .translate(record, requireNonNull(SourceOrigin.among(received.sender())).leaves());
      String breach =
          translation == null || fault != null ? null : breachIn(translation.mutation());
      if (translation == null) {
        passedOver++;
      } else if (breach != null) {
        fault(line, Code.INVALID_VALUE.text() + ": " + breach);
      } else {
        mutations++;
        command.printJson(translation.mutation());
      }
    }
  }

  @Override
  public void fault(long line, String cause) {
    rejected++;
    command.note(file + ":" + line + ": " + cause);
  }

  /** Returns the exit status. */
  int finish() {
    places.forEach(
        (place, found) -> {
          if (!found) {
            notes.add("No record has anything at " + quote(place) + ".");
          }
        });
    if (passedOver > 0
        && mutations + rejected == 0
        && Fields.of(requireNonNull(model.sources().get(source.name())).fields()).has("when")) {
      notes.add(
          "No record passes \"when\": "
              + JsonOutput.text(
                  requireNonNull(model.sources().get(source.name())).fields().get("when")));
    }
    notes.forEach(command::note);
    command.note(
        counted(mutations, "mutation")
            + ", "
            + passedOver
            + " passed over, "
            + rejected
            + " rejected.");
    return rejected == 0 ? 0 : 1;
  }

  /** The first value that the model's rules would refuse, unless a later operation replaced it. */
  private @Nullable String breachIn(Map<String, @Nullable Object> mutation) {
    Map<List<Object>, @Nullable String> breaches = new LinkedHashMap<>();
    for (Object json :
        Envelope.of(new JsonInput.Document(mutation, /* fault= */ null, List.of()), limits)
            .operations()) {
      Fields operation = Fields.of(json);
      operation
          .map("values")
          .forEach(
              (name, input) -> {
                Property property =
                    Edits.stored(Names.inMutations(model).entity(operation.string("entity")), name);
                breaches.put(
                    List.of(property, String.valueOf(operation.get("id"))),
                    breachOf(property, input));
              });
    }
    return breaches.values().stream().filter(Objects::nonNull).findFirst().orElse(null);
  }

  private @Nullable String breachOf(Property property, @Nullable Object input) {
    if (input == null) {
      return property.optional() ? null : property + " is required, but the record has null for it";
    }
    String breach =
        property instanceof Attribute attribute
                && !(input instanceof Map)
                && property.type() != ValueType.JSON
            ? attribute.bounds().breach(property.type().convert(input, limits))
            : null;
    return breach == null ? null : property + " " + breach;
  }

  /**
   * Notes what the columns do. Returns the record with a likely key, if the sample has only its
   * value.
   */
  private SourceRecord describe(RowMapping rows, SourceRecord given) {
    SourceRecord record = given;
    try {
      Map<String, @Nullable Object> row = rows.rowOf(record);
      record = record.key() == null ? withLikelyKey(rows.entity(), row, record) : record;
      if (!row.isEmpty() && !rows.isDelete(record)) {
        noteColumns(rows, row.keySet(), record.key() == null ? List.of() : rows.keyColumns(record));
      }
      return record;
    } catch (RejectedException reportedWithTheMutation) {
      return record;
    }
  }

  private SourceRecord withLikelyKey(
      Entity entity, Map<String, @Nullable Object> row, SourceRecord record) {
    String id =
        Stream.of("id", entity.name() + "id")
            .flatMap(
                name ->
                    row.keySet().stream()
                        .filter(
                            column -> ColumnNames.plain(column).equals(ColumnNames.plain(name))))
            .findFirst()
            .orElse(null);
    if (id == null) {
      return record;
    }
    notes.add(
        "The sample has no keys, so the column "
            + quote(id)
            + " stands for them. The service takes each id from the record's key.");
    return new SourceRecord(
        JsonOutput.bytes(Collections.singletonMap(id, row.get(id))),
        record.value(),
        record.otherKey());
  }

  private void noteColumns(RowMapping rows, Set<String> row, List<String> key) {
    Map<Property, List<String>> filled = rows.columnsFor(row);
    String store = rows.storeColumn();
    List<String> unused =
        row.stream()
            .filter(
                column ->
                    !key.contains(column)
                        && !column.equals(store)
                        && filled.values().stream().noneMatch(columns -> columns.contains(column)))
            .map(Quoting::quote)
            .toList();
    List<String> unfilled =
        rows.entity().stored().stream()
            .filter(property -> !filled.containsKey(property))
            .map(
                property ->
                    property + (isNeeded(property) ? " (required, so no row can be inserted)" : ""))
            .toList();
    if (!unused.isEmpty()) {
      notes.add("Columns that fill no property: " + String.join(", ", unused) + ".");
    }
    if (!unfilled.isEmpty()) {
      notes.add(
          "Properties that no column fills: "
              + String.join(", ", unfilled)
              + ". Name theirs in \"columns\".");
    }
    filled.forEach(
        (property, columns) -> {
          if (property instanceof Relationship toOne
              && columns.size() == 1
              && store != null
              && key.size() > 1
              && key.contains(store)) {
            notes.add(
                "If "
                    + quote(store)
                    + " is in the key of "
                    + toOne.target()
                    + " too, it is in its ids. Then write columns: {"
                    + store
                    + "/"
                    + columns.get(0)
                    + ": "
                    + toOne.name()
                    + "}.");
          }
        });
  }

  private static boolean isNeeded(Property property) {
    return !property.optional()
        && !(property instanceof Attribute attribute && attribute.hasDefault());
  }
}
