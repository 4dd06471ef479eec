package dev.livefetch.internal.view;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.Change;
import dev.livefetch.internal.graph.Group;
import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.graph.StoredObject;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.MemoryMeter;
import dev.livefetch.internal.model.Relationship;
import dev.livefetch.internal.predicate.Condition;
import dev.livefetch.internal.predicate.Dependencies;
import dev.livefetch.internal.predicate.Evaluator;
import dev.livefetch.internal.predicate.Expression;
import dev.livefetch.internal.text.Unicode;
import dev.livefetch.internal.value.Values;
import java.time.Instant;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Which rows and groups of which instances one mutation changes. It is found without loading any of
 * them.
 */
public final class ViewDelta {
  /** A record's fields and headers other than the row and the variables, at most. */
  static final int FRAME_BYTES = 8192;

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
  private static final int INSTANCE_BYTES = 240;
  private static final int ROW_BYTES = 40;
  private static final int EDIT_BYTES = 160;

  /**
   * The instances that an object was in, and those that it is in. Either may leave out some of
   * both.
   */
  record Route(Set<List<Object>> left, Set<List<Object>> entered) {}

  final Layer changes;
  final String store;
  final JsonOutput json;
  final Limits limits;
  final MemoryMeter memory;

  private final Map<InstanceKey, List<RowChange>> rows = new LinkedHashMap<>(4);
  private final List<GroupEdit> groupEdits = new ArrayList<>(0);
  private final StoreChange step;
  private @Nullable Instant due;
  private @Nullable View current;
  private long keptBytes;
  private int rowCount;
  private long bytes;

  ViewDelta(StoreChange step, Limits limits, JsonOutput json, MemoryMeter memory) {
    this.memory = memory;
    this.step = step;
    this.changes = step.objects();
    this.store = step.store();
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

  /** When the store is due after a mutation, or null for never. */
  public @Nullable Instant due() {
    return due;
  }

  void setDue(@Nullable Instant moment) {
    due = moment;
  }

  /** The published form of a changed object, if it is at hand. */
  byte @Nullable [] formOf(ObjectKey key) {
    return step.forms().get(key);
  }

  boolean isOfMutation() {
    return step.passed().isEmpty();
  }

  Map<InstanceKey, List<RowChange>> rows() {
    return rows;
  }

  List<GroupEdit> groupEdits() {
    return groupEdits;
  }

  void add(View view, AggregateCache.Delta evaluators) {
    current = view;
    memory.workOn(view);
    if (!view.grouped()) {
      eachAffected(view.dependencies(), new RowDelta(view, this, evaluators)::add);
    }
    for (Aggregation aggregation : view.aggregations()) {
      new GroupDelta(view, aggregation, this, evaluators).add();
    }
  }

  /** Hands over each object whose results may differ. An unchanged one is its own state before. */
  void eachAffected(Dependencies dependencies, Consumer<Change> action) {
    List<ObjectKey> affected = List.copyOf(step.affects(dependencies, this::checkCount));
    checkCount(affected.size());
    memory.hold((long) AFFECTED_BYTES * affected.size());
    for (int i = 0; i < affected.size(); i++) {
      if (i % KEYS_AT_ONCE == 0) {
        changes.preload(affected.subList(i, Math.min(i + KEYS_AT_ONCE, affected.size())));
      }
      ObjectKey key = affected.get(i);
      Change change = changes.change(key);
      StoredObject same = change == null ? changes.object(key) : null;
      action.accept(change != null ? change : new Change(key, same, same));
    }
    memory.release((long) AFFECTED_BYTES * affected.size());
  }

  /**
   * Takes an object's states, each null where it does not match.
   *
   * @param quiet whether nothing else has changed, so that only the instances that differ matter
   */
  Route route(
      View view,
      AggregateCache.Delta evaluators,
      @Nullable StoredObject before,
      @Nullable StoredObject after,
      boolean quiet) {
    Relationship direct = quiet ? directMembership(view) : null;
    if (direct == null) {
      return new Route(
          instances(view, evaluators.before, before), instances(view, evaluators.after, after));
    }
    Map<String, Boolean> moves =
        changes
            .groupChanges()
            .getOrDefault(new Group.Side(store, direct, requireNonNull(after).id()), Map.of());
    return new Route(moved(moves, false), moved(moves, true));
  }

  /** Takes the size that the row adds to the change sets, or to what a window holds until then. */
  void record(InstanceKey instance, RowChange change, long size) {
    List<RowChange> known = rows.computeIfAbsent(instance, unused -> new ArrayList<>(1));
    count(size);
    memory.hold(ROW_BYTES + (known.isEmpty() ? INSTANCE_BYTES + instance.weight() : 0));
    known.add(change);
  }

  /** Takes the weight of its values. */
  void record(GroupEdit edit, long weight) {
    // A move within a group or between two is one change of a row.
    rowCount -=
        edit instanceof GroupEdit.Member member && member.joins() && followsItsLeaving(member)
            ? 1
            : 0;
    count(weight);
    memory.hold(EDIT_BYTES + weight);
    groupEdits.add(edit);
  }

  /** Counts an unchanged object that a form holds on to. */
  void keep(long weight) {
    keptBytes += weight;
  }

  void checkSize(InstanceKey instance, RowChange change, long weight, Supplier<String> subject) {
    checkSize(instance, change, weight, subject, limits);
  }

  /** Refuses a row that would not fit a record. Takes an estimate of its size. */
  static void checkSize(
      InstanceKey instance,
      RowChange change,
      long weight,
      Supplier<String> subject,
      Limits limits) {
    // Escaping makes JSON at most six times as large, and a name or a variable can be sent twice.
    if (12 * (weight + instance.weight()) > limits.get(Limit.RECORD_BYTES)) {
      long name = JsonOutput.bytes(requireNonNull(change.after()).sectionName()).length;
      long id = instance.view().grouped() ? JsonOutput.bytes(change.id()).length : 0;
      long size =
          FRAME_BYTES
              + Math.max(change.form().size() + id, name)
              + 2L * Unicode.utf8Size(instance.variablesJson());
      limits.check(
          Limit.RECORD_BYTES,
          size,
          "the row of " + subject.get() + " in the view " + quote(instance.view()));
    }
  }

  void checkCount(long count) {
    if (count > limits.get(Limit.CHANGED_ROWS)) {
      throw limits.exceeded(
          Limit.CHANGED_ROWS, "the number of rows that the mutation changes" + inViews());
    }
  }

  static long weight(@Nullable Object[] values) {
    long weight = 0;
    for (Object value : values) {
      weight += Values.weight(value);
    }
    return weight;
  }

  /** What a change holds beside its form. */
  static long bytesOf(RowChange change) {
    return CHANGE_BYTES + bytesOf(change.before()) + bytesOf(change.after());
  }

  static long bytesOf(@Nullable Position position) {
    return position == null
        ? 0
        : POSITION_BYTES + position.key().length + position.section().length;
  }

  private boolean followsItsLeaving(GroupEdit.Member joining) {
    return !groupEdits.isEmpty()
        && groupEdits.get(groupEdits.size() - 1) instanceof GroupEdit.Member last
        && !last.joins()
        && last.objectId().equals(joining.objectId());
  }

  private void count(long size) {
    checkCount(++rowCount);
    bytes += size;
    if (bytes > limits.get(Limit.CHANGED_BYTES)) {
      throw limits.exceeded(
          Limit.CHANGED_BYTES, "the size of the rows that the mutation changes" + inViews());
    }
  }

  private String inViews() {
    return current == null ? " in views" : ", up to and with the view " + quote(current) + ",";
  }

  private Set<List<Object>> instances(
      View view, Evaluator evaluator, @Nullable StoredObject object) {
    return object == null ? Set.of() : view.instancesOf(object, evaluator, this::checkCount);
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
}
