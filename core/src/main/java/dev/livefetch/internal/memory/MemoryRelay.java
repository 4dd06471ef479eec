package dev.livefetch.internal.memory;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.model.Model;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.source.Source;
import dev.livefetch.internal.source.SourceRecord;
import dev.livefetch.internal.source.Sources;
import dev.livefetch.internal.wire.HeaderNames;
import dev.livefetch.internal.wire.SourceOrigin;
import java.util.List;
import java.util.Map;

/**
 * Gives a source's records the form that they have in the mutations topic, with no Kafka. Not
 * thread-safe.
 */
public final class MemoryRelay {
  private final Model model;
  private final Map<String, Source> sources;

  public MemoryRelay(Model model, Limits limits) {
    this.model = model;
    this.sources = Sources.of(model, limits);
  }

  /**
   * One for each store that the record changes. It has that offset in both topics.
   *
   * @throws RejectedException if the model has no such source
   */
  public List<InputRecord> relay(String name, SourceRecord record, long offset) {
    Source source = sources.get(name);
    if (source == null) {
      throw Sources.unknown(model, name);
    }
    return source.mapping().routes(record).stream()
        .map(
            route -> {
              SourceOrigin origin =
                  new SourceOrigin(
                      name,
                      source.topic(),
                      "memory",
                      /* partition= */ 0,
                      offset,
                      /* epoch= */ 0,
                      record.otherKey(),
                      /* cutFrom= */ 0,
                      route.leaves(),
                      /* retries= */ false);
              return new InputRecord(
                  new InputRecord.Origin("memory", 0, offset),
                  offset,
                  record.key(),
                  record.value(),
                  /* traceparent= */ null,
                  /* correlation= */ null,
                  Map.of(HeaderNames.SOURCE, new String(origin.toHeader(), UTF_8)));
            })
        .toList();
  }
}
