package dev.livefetch.internal.cli;

import static dev.livefetch.internal.text.Plural.counted;
import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.files.SampleRecords;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.memory.MemoryRelay;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.mutation.MutationDecoder;
import dev.livefetch.internal.predicate.PredicateCache;
import dev.livefetch.internal.rule.Rules;
import dev.livefetch.internal.source.EventMapping;
import dev.livefetch.internal.source.RowMapping;
import dev.livefetch.internal.source.Source;
import dev.livefetch.internal.source.SourceRecord;
import dev.livefetch.internal.source.Sources;
import dev.livefetch.internal.source.Translation;
import dev.livefetch.internal.wire.SourceOrigin;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Prints the mutations that a source makes of sample records, and says why it would refuse any. It
 * knows no stored object.
 */
final class SourceSample implements SampleRecords.Sink {
  private final Subcommand command;
  private final String file;
  private final Source source;
  private final SampleValues values;
  private final MemoryRelay relay;
  private final MutationDecoder decoder;
  private final Set<String> notes = new LinkedHashSet<>();

  /** The source's {@code when} as the model has it, if it has one. */
  private final @Nullable Object when;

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
    this.source = named;
    this.values = new SampleValues(model, limits);
    this.when = requireNonNull(model.sources().get(name)).fields().get("when");
    this.relay = new MemoryRelay(model, limits);
    this.decoder =
        new MutationDecoder(model, Rules.of(model), limits, new PredicateCache(limits), Map.of());
  }

  @Override
  public void record(long line, SourceRecord given) {
    SourceRecord record =
        source.mapping() instanceof RowMapping rows
            ? new SampleColumns(rows, notes::add).describe(given)
            : given;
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
          translation == null || fault != null ? null : values.breachIn(translation.mutation());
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
    if (passedOver > 0 && mutations + rejected == 0 && when != null) {
      notes.add("No record passes \"when\": " + JsonOutput.text(when));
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
}
