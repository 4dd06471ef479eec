package dev.livefetch.internal.view;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.Change;
import dev.livefetch.internal.graph.Graph;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.MemoryMeter;
import dev.livefetch.internal.limit.WorkMeter;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Evaluator;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.predicate.Moment;
import dev.livefetch.internal.text.Unicode;
import dev.livefetch.internal.value.Values;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Which rows of which instances one mutation changes. It is found without loading any instance. */
public final class ViewDelta {
  /** An object that matches a view, with its values of the view's columns. */
  private record Row(StoredObject object, @Nullable Object[] values, Position position) {}

  /** A record's fields and headers other than the row and the variables, at most. */
  private static final int FRAME_BYTES = 8192;

  /**
   * Past this, unchanged objects that a window may never show are let go, and read again if it
   * does.
   */
  private static final int KEPT_BYTES = 256 << 10;

  private static final int KEYS_AT_ONCE = 500;

  // Estimates of the heap, beside keys and values.
  private static final int AFFECTED_BYTES = 130;
  private static final int CHANGE_BYTES = 50;
  private static final int POSITION_BYTES = 44;
  private static final int FORM_BYTES = 70;
  private static final int INSTANCE_BYTES = 240;
  private static final int ROW_BYTES = 40;

  private final Map<InstanceKey, List<RowChange>> rows = new LinkedHashMap<>(4);
  private final Layer changes;
  private final String store;
  private final Limits limits;
  private final JsonOutput json;
  private final MemoryMeter memory;
  private @Nullable View current;
  private long keptBytes;
  private int rowCount;
  private long bytes;

  ViewDelta(Layer changes, String store, Limits limits, JsonOutput json, MemoryMeter memory) {
    this.memory = memory;
    this.changes = changes;
    this.store = store;
    this.limits = limits;
    this.json = json;
  }

  /** Estimates the size of the change sets. */
  public long bytes() {
    return bytes;
  }

  /**
   * Whether it must be published before anything else changes, since it will read objects again.
   */
  public boolean endsBatch() {
    return keptBytes > KEPT_BYTES;
  }

  Map<InstanceKey, List<RowChange>> rows() {
    return rows;
  }

  void add(View view, AggregateCache.Delta delta) {
    current = view;
    memory.workOn(view);
    List<ObjectKey> affected =
        List.copyOf(view.dependencies().affectedBy(changes, store, changes, this::checkCount));
    checkCount(affected.size());
    memory.hold((long) AFFECTED_BYTES * affected.size());
    for (int i = 0; i < affected.size(); i++) {
      if (i % KEYS_AT_ONCE == 0) {
        changes.preload(affected.subList(i, Math.min(i + KEYS_AT_ONCE, affected.size())));
      }
      add(view, delta, affected.get(i));
    }
    memory.release((long) AFFECTED_BYTES * affected.size());
  }

  private void add(View view, AggregateCache.Delta delta, ObjectKey key) {
    Change change = changes.change(key);
    StoredObject object = change != null ? change.after() : changes.object(key);
    Row before = row(view, delta.before, change != null ? change.before() : object);
    Row after = row(view, delta.after, object);
    if (before == null && after == null) {
      return;
    }
    boolean formChanged =
        before == null
            || after == null
            || (view.publishesWholeObjects()
                ? change != null
                : !sameProperties(view, before, after));
    Form form = new Form(encoder(view, after, json), memory);
    int earlierRows = rowCount;
    route(
        view,
        delta,
        before,
        after,
        new RowChange(
            key.id(),
            before == null ? null : before.position(),
            after == null ? null : after.position(),
            form,
            formChanged,
            object == null));
    if (rowCount == earlierRows) {
      return;
    }
    long kept =
        after == null
            ? 0
            : FORM_BYTES + valueBytes(after) + (change == null ? after.object().weight() : 0);
    keptBytes += view.windowed() && change == null ? kept : 0;
    if (view.windowed() && change == null && endsBatch()) {
      form.encodeWith(rereading(view, changes.parent(), key, json));
      kept = 0;
    }
    form.holds(kept);
    memory.hold(CHANGE_BYTES + keyBytes(before) + keyBytes(after));
  }

  private static Supplier<byte[]> rereading(
      View view, Graph batch, ObjectKey key, JsonOutput json) {
    return () ->
        encoder(
                view,
                row(view, new Evaluator(batch, Moment.EPOCH, WorkMeter.NONE), batch.object(key)),
                json)
            .get();
  }

  /** Static, so that a form does not keep the mutation's layer. */
  private static Supplier<byte[]> encoder(View view, @Nullable Row row, JsonOutput json) {
    return () -> view.writeForm(requireNonNull(row).object(), row.values(), json).take();
  }

  private void route(
      View view,
      AggregateCache.Delta delta,
      @Nullable Row before,
      @Nullable Row after,
      RowChange change) {
    boolean quiet = change.keepsItsKey() && !change.formChanged();
    Set<List<Object>> left;
    Set<List<Object>> entered;
    Relationship direct = quiet ? directMembership(view) : null;
    if (direct != null) {
      Map<String, Boolean> moves =
          changes.groupChanges().getOrDefault(new Group.Side(store, direct, change.id()), Map.of());
      left = moved(moves, false);
      entered = moved(moves, true);
    } else {
      left = instances(view, delta.before, before);
      entered = instances(view, delta.after, after);
    }
    for (List<Object> values : left) {
      if (!entered.contains(values)) {
        record(new InstanceKey(view, store, values), change.leaving(), /* after= */ null);
      }
    }
    for (List<Object> values : entered) {
      if (!left.contains(values)) {
        record(new InstanceKey(view, store, values), change.entering(), after);
      } else if (!quiet) {
        record(new InstanceKey(view, store, values), change, after);
      }
    }
  }

  private void record(InstanceKey instance, RowChange change, @Nullable Row after) {
    checkCount(++rowCount);
    List<RowChange> known = rows.computeIfAbsent(instance, unused -> new ArrayList<>(1));
    memory.hold(ROW_BYTES + (known.isEmpty() ? INSTANCE_BYTES + instance.weight() : 0));
    known.add(change);
    long weight = after == null ? 100 : weight(instance.view(), after);
    // A window sends only the few rows that it shows, so a row costs its key until then.
    bytes += instance.view().windowed() ? 40 + keyBytes(after) : weight;
    if (bytes > limits.get(Limit.CHANGED_BYTES)) {
      throw limits.exceeded(
          Limit.CHANGED_BYTES, "the size of the rows that the mutation changes" + inViews());
    }
    // Escaping makes JSON at most six times as large, and a name or a variable can be sent twice.
    if (after != null && 12 * (weight + instance.weight()) > limits.get(Limit.RECORD_BYTES)) {
      long name = JsonOutput.bytes(after.position().sectionName()).length;
      long size =
          FRAME_BYTES
              + Math.max(change.form().size(), name)
              + 2L * Unicode.utf8Size(instance.variablesJson());
      limits.check(
          Limit.RECORD_BYTES,
          size,
          "the row of " + after.object() + " in the view " + quote(instance.view()));
    }
  }

  void checkCount(long count) {
    if (count > limits.get(Limit.CHANGED_ROWS)) {
      throw limits.exceeded(
          Limit.CHANGED_ROWS, "the number of rows that the mutation changes" + inViews());
    }
  }

  private String inViews() {
    return current == null ? " in views" : ", up to and with the view " + quote(current) + ",";
  }

  private Set<List<Object>> instances(View view, Evaluator evaluator, @Nullable Row row) {
    return row == null ? Set.of() : view.instancesOf(row.object(), evaluator, this::checkCount);
  }

  /**
   * The relationship of a lone {@code ANY relationship == $x}, whose changes name the instances.
   */
  private static @Nullable Relationship directMembership(View view) {
    return view.bindings().size() == 1
            && view.bindings().get(0).condition() instanceof Condition.Exists exists
            && exists.count().owner().equals(Expression.ID)
            && exists.count().filter() instanceof Condition.Compare equal
            && equal.left().equals(exists.count().element())
        ? exists.count().many()
        : null;
  }

  private static Set<List<Object>> moved(Map<String, Boolean> moves, boolean joined) {
    return moves.entrySet().stream()
        .filter(move -> move.getValue() == joined)
        .map(move -> List.<Object>of(move.getKey()))
        .collect(Collectors.toSet());
  }

  private static @Nullable Row row(View view, Evaluator evaluator, @Nullable StoredObject object) {
    if (object == null || !evaluator.selects(view.selection(), object)) {
      return null;
    }
    @Nullable Object[] values = evaluator.values(view.columns(), object);
    return new Row(object, values, view.position(object.id(), values));
  }

  private static boolean sameProperties(View view, Row before, Row after) {
    int from = view.selection().sort().size();
    return before.object().entity() == after.object().entity()
        && Arrays.equals(
            before.values(),
            from,
            before.values().length,
            after.values(),
            from,
            after.values().length);
  }

  private static long weight(View view, Row row) {
    return (view.publishesWholeObjects() ? row.object().weight() : 120) + valueBytes(row);
  }

  private static long valueBytes(Row row) {
    long weight = 0;
    for (Object value : row.values()) {
      weight += Values.weight(value);
    }
    return weight;
  }

  private static long keyBytes(@Nullable Row row) {
    return row == null
        ? 0
        : POSITION_BYTES + row.position().key().length + row.position().section().length;
  }
}
