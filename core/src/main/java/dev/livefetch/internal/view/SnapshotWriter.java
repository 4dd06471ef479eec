package dev.livefetch.internal.view;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import java.time.Instant;
import java.util.List;
import java.util.function.Supplier;

/** Writes a snapshot's JSON as its rows arrive, so that it need not be held. */
public final class SnapshotWriter {
  private final InstanceKey instance;
  private final View view;
  private final Limits limits;
  private final StoredTotals totals;
  private final Supplier<JsonOutput> json;
  private final IndexPathCounter paths;

  /** Asks for the output anew at each row. */
  public SnapshotWriter(
      InstanceKey instance, GroupSource groups, Limits limits, Supplier<JsonOutput> json) {
    this.limits = limits;
    this.instance = instance;
    this.view = instance.view();
    this.totals = new StoredTotals(groups, view, List.of(instance));
    this.json = json;
    this.paths = new IndexPathCounter(view);
  }

  public void begin(long version, long seq, Instant time) {
    json.get()
        .beginObject()
        .field("view", view.name())
        .field("store", instance.store())
        .name("variables")
        .encoded(instance.variablesJson().getBytes(UTF_8))
        .field("epoch", view.epoch())
        .field("version", version)
        .field("seq", seq)
        .field("time", time)
        .optional("totals", totals.ofList(instance))
        .name("sections")
        .beginArray();
    if (!view.sectioned()) {
      openSection();
    }
  }

  /** Takes each of the first {@link IndexPathCounter#rowsNeeded} rows. */
  public void add(InstanceSource.Row row) {
    if (!paths.advance(row.values())) {
      return;
    }
    if (view.sectioned() && paths.row() == 0) {
      if (paths.section() > 0) {
        json.get().endArray().endObject();
      }
      openSection();
    }
    view.writeForm(RowSize.fit(view, row, limits), json.get());
  }

  public void end() {
    if (!view.sectioned() || paths.count() > 0) {
      json.get().endArray().endObject();
    }
    json.get().endArray().field("count", paths.count()).endObject();
  }

  private void openSection() {
    ChangeSetParts.writeSectionName(paths.sectionName(), json.get().beginObject())
        .optional("totals", totals.ofSection(instance, paths.sectionName()))
        .name("objects")
        .beginArray();
  }
}
