package dev.livefetch.internal.view;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.json.JsonOutput;
import java.util.function.Supplier;

/** Writes a snapshot's JSON. */
public final class SnapshotWriter implements SnapshotSink {
  private final Supplier<JsonOutput> json;
  private boolean inSection;
  private long count;

  /** Asks for the output anew at each row. */
  public SnapshotWriter(Supplier<JsonOutput> json) {
    this.json = json;
  }

  @Override
  public void begin(Heading heading) {
    json.get()
        .beginObject()
        .field("view", heading.view())
        .field("store", heading.store())
        .name("variables")
        .encoded(heading.variablesJson().getBytes(UTF_8))
        .field("epoch", heading.epoch())
        .field("version", heading.version())
        .field("seq", heading.seq())
        .field("time", heading.time())
        .optional("totals", heading.totals())
        .name("sections")
        .beginArray();
  }

  @Override
  public void section(SectionHeading section) {
    endSection();
    section.writeFields(json.get().beginObject()).name("objects").beginArray();
    inSection = true;
  }

  @Override
  public void row(String id, byte[] form) {
    json.get().encoded(form);
    count++;
  }

  @Override
  public void end() {
    endRows().endObject();
  }

  /** Does what {@link #end} does, but leaves the snapshot open for more fields. */
  public JsonOutput endRows() {
    endSection();
    return json.get().endArray().field("count", count);
  }

  private void endSection() {
    if (inSection) {
      json.get().endArray().endObject();
    }
  }
}
