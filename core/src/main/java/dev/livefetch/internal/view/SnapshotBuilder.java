package dev.livefetch.internal.view;

import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.json.JsonOutput;
import java.time.Instant;
import java.util.List;

/** Turns an instance's stored rows and totals into the pieces of a snapshot. */
public final class SnapshotBuilder {
  private final InstanceKey instance;
  private final View view;
  private final Limits limits;
  private final StoredTotals totals;
  private final SnapshotSink sink;
  private final IndexPathCounter paths;
  private final JsonOutput json = new JsonOutput();

  public SnapshotBuilder(
      InstanceKey instance, GroupSource groups, Limits limits, SnapshotSink sink) {
    this.limits = limits;
    this.instance = instance;
    this.view = instance.view();
    this.totals = new StoredTotals(groups, view, List.of(instance));
    this.sink = sink;
    this.paths = new IndexPathCounter(view);
  }

  public void begin(long version, long seq, Instant time) {
    sink.begin(
        new SnapshotSink.Heading(
            view.name(),
            instance.store(),
            instance.variablesJson(),
            view.epoch(),
            version,
            seq,
            time,
            totals.ofList(instance)));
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
      openSection();
    }
    sink.row(row.id(), view.writeForm(RowSize.fit(view, row, limits), json).take());
  }

  public void end() {
    sink.end();
  }

  private void openSection() {
    sink.section(
        SectionHeading.of(paths.sectionName(), totals.ofSection(instance, paths.sectionName())));
  }
}
