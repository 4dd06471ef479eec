package dev.livefetch.internal.view;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.Change;
import dev.livefetch.internal.graph.Graph;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.predicate.Evaluator;
import dev.livefetch.internal.predicate.Moment;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Finds what one mutation does to the rows of a view whose rows are objects. */
record RowDelta(View view, ViewDelta delta, AggregateCache.Delta evaluators) {
  private static final int FORM_BYTES = 70;

  void add(Change change) {
    InstanceSource.Row before = row(view, evaluators.before, change.before());
    InstanceSource.Row after = row(view, evaluators.after, change.after());
    if (before == null && after == null) {
      return;
    }
    boolean written = delta.changes.change(change.key()) != null;
    byte[] form = view.publishesWholeObjects() ? delta.formOf(change.key()) : null;
    RowChange row =
        new RowChange(
            change.key().id(),
            before == null ? null : view.position(before.id(), before.values()),
            after == null ? null : view.position(after.id(), after.values()),
            new Form(
                form != null ? () -> form : encoder(view, after, delta.limits, delta.json),
                delta.memory),
            before == null
                || after == null
                || (view.publishesWholeObjects() ? written : !same(before, after)),
            /* destroyed= */ change.after() == null);
    if (!route(before, after, row)) {
      return;
    }
    // A row that is too large already can be changed, or it could never be made smaller in steps.
    if (delta.isOfMutation()
        && RowSize.isTooLarge(view, after, delta.limits)
        && !RowSize.isTooLarge(view, before, delta.limits)) {
      throw delta.limits.exceeded(
          Limit.RECORD_BYTES,
          "with its children, the row of " + change.latest() + " in the view " + quote(view));
    }
    long kept = 0;
    if (after != null) {
      kept =
          FORM_BYTES + ViewDelta.weight(after.values()) + (written ? 0 : change.latest().weight());
    }
    if (view.windowed() && !written) {
      delta.keep(kept);
      if (delta.endsBatch()) {
        row.form()
            .encodeWith(
                rereading(
                    view,
                    delta.changes.parent(),
                    evaluators.after.moment(),
                    change.key(),
                    delta.limits,
                    delta.json));
        kept = 0;
      }
    }
    row.form().holds(kept);
    delta.memory.hold(ViewDelta.bytesOf(row));
  }

  /** Returns whether any instance hears of it. */
  private boolean route(
      InstanceSource.@Nullable Row before, InstanceSource.@Nullable Row after, RowChange change) {
    boolean quiet = change.keepsItsKey() && !change.formChanged();
    ViewDelta.Route route =
        delta.route(
            view,
            evaluators,
            before == null ? null : before.object(),
            after == null ? null : after.object(),
            quiet);
    boolean heard = false;
    for (List<Object> values : route.left()) {
      if (!route.entered().contains(values)) {
        record(values, change.leaving(), /* after= */ null);
        heard = true;
      }
    }
    for (List<Object> values : route.entered()) {
      boolean stays = route.left().contains(values);
      if (!stays || !quiet) {
        record(values, stays ? change : change.entering(), after);
        heard = true;
      }
    }
    return heard;
  }

  private void record(List<Object> values, RowChange change, InstanceSource.@Nullable Row after) {
    InstanceKey instance = new InstanceKey(view, delta.store, values);
    long weight = after == null ? 100 : weight(after);
    // A window sends only the few rows that it shows, so a row costs its key until then.
    delta.record(
        instance, change, view.windowed() ? 40 + ViewDelta.bytesOf(change.after()) : weight);
    if (after != null) {
      delta.checkSize(instance, change, weight, () -> String.valueOf(after.object()));
    }
  }

  private long weight(InstanceSource.Row row) {
    return (view.publishesWholeObjects() ? requireNonNull(row.object()).weight() : 120)
        + ViewDelta.weight(row.values());
  }

  private boolean same(InstanceSource.Row before, InstanceSource.Row after) {
    return requireNonNull(before.object()).entity() == requireNonNull(after.object()).entity()
        && view.sameProperties(before.values(), after.values());
  }

  private static Supplier<byte[]> rereading(
      View view, Graph batch, Moment moment, ObjectKey key, Limits limits, JsonOutput json) {
    return () ->
        encoder(
                view,
                row(view, new Evaluator(batch, moment, WorkMeter.NONE), batch.object(key)),
                limits,
                json)
            .get();
  }

  /** Static, so that a form does not keep the mutation's layer. */
  private static Supplier<byte[]> encoder(
      View view, InstanceSource.@Nullable Row row, Limits limits, JsonOutput json) {
    return () -> view.writeForm(RowSize.fit(view, requireNonNull(row), limits), json).take();
  }

  private static InstanceSource.@Nullable Row row(
      View view, Evaluator evaluator, @Nullable StoredObject object) {
    return object == null || !evaluator.selects(view.selection(), object)
        ? null
        : new InstanceSource.Row(object.id(), evaluator.values(view.columns(), object), object);
  }
}
