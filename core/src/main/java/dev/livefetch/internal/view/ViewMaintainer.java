package dev.livefetch.internal.view;

import static dev.livefetch.internal.text.Quoting.quote;

import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.graph.LruCache;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.MemoryMeter;
import dev.livefetch.internal.limit.WorkBudget;
import dev.livefetch.internal.text.Unicode;
import dev.livefetch.internal.wire.TopicNames;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Keeps every instance of every view, in two steps. {@link #deltaOf} finds what each mutation
 * changes. {@link #publish} then replays the changes of a whole batch into one instance after
 * another, so that memory need never hold them all. Owned by the writer's thread.
 */
public final class ViewMaintainer {
  /** What working out a change set holds for a moment, for each row that changes. */
  private static final int DIFF_ROW_BYTES = 128;

  /** A record apart from its value. */
  private static final int PART_BYTES = 150;

  /** What one mutation changes in views, and where the parts of its change sets go. */
  public static final class Pending {
    private final Map<InstanceKey, List<RowChange>> rows;
    private final List<GroupEdit> groupEdits;
    private final long seq;
    private final @Nullable String mutation;
    private final String time;
    private final Sink sink;

    /** Keeps only the rows and the edits of the delta. Takes no mutation for time passing. */
    public Pending(
        ViewDelta viewDelta, long seq, @Nullable String mutation, String time, Sink sink) {
      this.rows = viewDelta.rows();
      this.groupEdits = viewDelta.groupEdits().isEmpty() ? List.of() : viewDelta.groupEdits();
      this.seq = seq;
      this.mutation = mutation;
      this.time = time;
      this.sink = sink;
    }
  }

  /**
   * What a batch must store for its views.
   *
   * @param groups an empty entry is to be deleted
   */
  public record Writes(
      Map<InstanceKey, Long> versions,
      Map<GroupList.Key, Optional<GroupList.Entry>> groups,
      List<InstanceKey> revoked) {}

  public interface Sink {
    void accept(String view, String key, byte[] part);
  }

  /**
   * The heap for instances and aggregates. Either may change.
   *
   * @param bytes what they are trimmed to
   * @param ceiling what the instances of the latest batch may take, since the next is likely to
   *     need them
   */
  public record Budget(LongSupplier bytes, LongSupplier ceiling) {}

  private final List<View> views;
  private final boolean grouping;
  private final InstanceSource source;
  private final Limits limits;
  private final Budget budget;
  private final MemoryMeter memory;
  private final AggregateCache aggregates;
  private final GroupCache groups;
  private final Timetable timetable;
  private final LruCache<InstanceKey, Instance> instances =
      new LruCache<>((key, instance) -> key.weight() + instance.bytes());
  private final JsonOutput json = new JsonOutput();
  private final List<ChangeSetParts.Body> bodies = new ArrayList<>();
  private final ChangeSetParts parts;

  /** The size of the instances that the latest batch changed. */
  private long latestBytes;

  public ViewMaintainer(
      List<View> views, InstanceSource source, Limits limits, Budget budget, MemoryMeter memory) {
    this.views = views;
    this.grouping = views.stream().anyMatch(view -> !view.aggregations().isEmpty());
    this.source = source;
    this.limits = limits;
    this.budget = budget;
    this.memory = memory;
    this.timetable = new Timetable(views, source.unlimited());
    this.aggregates =
        new AggregateCache(
            Stream.concat(
                    views.stream().flatMap(view -> view.terms().stream()),
                    timetable.keys().stream())
                .toList(),
            source.unlimited(),
            limits);
    this.groups = new GroupCache(source.groups());
    this.parts =
        new ChangeSetParts(
            partBytes(limits),
            body -> {
              bodies.add(body);
              memory.hold(PART_BYTES + body.sections().length + body.changes().length);
            });
  }

  public static int partBytes(Limits limits) {
    return Math.min(512 << 10, limits.get(Limit.RECORD_BYTES) / 4);
  }

  public long bytes() {
    return instances.bytes() + totalsBytes();
  }

  public Timetable timetable() {
    return timetable;
  }

  /**
   * Either throws a rejection, or the caller must go on to hand the changes to their parent.
   *
   * @param due when the store was due before, or null for never
   */
  public ViewDelta deltaOf(StoreChange change, @Nullable Instant due, WorkBudget work) {
    ViewDelta viewDelta = new ViewDelta(change, work.limits(), json, memory);
    AggregateCache.Delta delta = aggregates.new Delta(change, work, viewDelta::checkCount);
    views.forEach(view -> viewDelta.add(view, delta));
    viewDelta.setDue(timetable.dueAfter(change, delta.after, due, viewDelta::checkCount));
    delta.commit();
    return viewDelta;
  }

  /**
   * Makes the change sets of one batch, and returns what must be stored with it. If that takes too
   * much memory it throws a rejection, after which this maintainer must be dropped.
   *
   * @param awaitCommit waits until the source holds every earlier batch
   */
  public Writes publish(List<Pending> batch, Runnable awaitCommit) {
    // Waiting ends the source's transaction, which must not happen while rows are being read.
    boolean[] waited = {false};
    Runnable awaitOnce =
        () -> {
          if (!waited[0]) {
            waited[0] = true;
            awaitCommit.run();
          }
        };
    GroupUpdates updates = new GroupUpdates(groups, awaitOnce, memory);
    updates.preload(
        grouping
            ? batch.stream().flatMap(pending -> pending.groupEdits.stream()).toList()
            : List.of());
    List<InstanceChanges.Step> steps = new ArrayList<>();
    Map<InstanceKey, InstanceChanges> touched = new LinkedHashMap<>();
    Revocations revocations = new Revocations();
    for (Pending pending : batch) {
      for (InstanceChanges.Step step : stepsOf(pending, updates)) {
        if (step.key.view().isRequirement()) {
          revocations.add(step.key, step.rows);
        } else {
          steps.add(step);
          touched.computeIfAbsent(step.key, InstanceChanges::new).steps.add(step);
        }
      }
    }
    updates.preloadListTotals(touched.keySet());
    latestBytes = 0;
    Replay replay = new Replay(updates);
    List<InstanceChanges> missing = new ArrayList<>();
    for (InstanceChanges changes : touched.values()) {
      Instance instance = instances.remove(changes.key);
      changes.version = instance == null ? 0 : instance.version();
      if (instance != null && changes.fitIn(instance)) {
        replay.loaded(changes, instance);
      } else {
        missing.add(changes);
      }
    }
    if (!missing.isEmpty()) {
      awaitOnce.run();
      new InstanceLoader(source, limits, replay).load(missing);
    }
    for (InstanceChanges.Step step : steps) {
      for (byte[] part : step.parts) {
        step.cause.sink.accept(step.key.view().name(), step.recordKey, part);
      }
    }
    Writes writes =
        new Writes(replay.versions, updates.finish(), revocations.find(source, awaitOnce));
    trim();
    return writes;
  }

  /** Shrinks to the budget, which may have fallen. */
  public void trim() {
    long bytes = budget.bytes().getAsLong();
    aggregates.trim(bytes / 4);
    groups.trim(bytes / 4);
    instances.trim(
        Math.max(bytes, Math.min(latestBytes + totalsBytes(), budget.ceiling().getAsLong()))
            - totalsBytes());
  }

  private long totalsBytes() {
    return aggregates.bytes() + groups.bytes();
  }

  /** One mutation's step for each instance that it touches. Its groups become rows here. */
  private Collection<InstanceChanges.Step> stepsOf(Pending pending, GroupUpdates updates) {
    if (pending.groupEdits.isEmpty()) {
      List<InstanceChanges.Step> plain = new ArrayList<>(pending.rows.size());
      pending.rows.forEach((key, rows) -> plain.add(new InstanceChanges.Step(key, pending, rows)));
      return plain;
    }
    Map<InstanceKey, InstanceChanges.Step> steps = new LinkedHashMap<>(4);

    pending.rows.forEach(
        (key, rows) -> steps.put(key, new InstanceChanges.Step(key, pending, rows)));
    Function<InstanceKey, InstanceChanges.Step> stepOf =
        key ->
            steps.computeIfAbsent(
                key, unused -> new InstanceChanges.Step(key, pending, new ArrayList<>(1)));
    List<GroupEdit> ofRows = new ArrayList<>(0);
    for (GroupEdit edit : pending.groupEdits) {
      if (edit instanceof GroupEdit.Member member
          && member.aggregation().kind != Aggregation.Kind.ROWS) {
        stepOf.apply(member.instance()).totals.add(member);
      } else {
        ofRows.add(edit);
      }
    }
    for (GroupUpdates.Change change :
        ofRows.isEmpty() ? List.<GroupUpdates.Change>of() : updates.apply(ofRows)) {
      memory.workOn(change.instance().view());
      stepOf.apply(change.instance()).rows.add(GroupRows.changeOf(change, limits, json, memory));
    }
    return steps.values();
  }

  /** Applies a batch's changes to each instance that it is given. */
  private final class Replay implements InstanceLoader.Receiver {
    final Map<InstanceKey, Long> versions = new HashMap<>();
    private final GroupUpdates updates;
    private long ceiling = budget.ceiling().getAsLong();

    /** How much of the instance in hand the meter holds: none while the cache has room for it. */
    private long metered;

    Replay(GroupUpdates updates) {
      this.updates = updates;
    }

    @Override
    public void growing(InstanceKey key, Instance instance) {
      memory.workOn(key.view());
      long bytes = instance.bytes();
      if (bytes() + bytes > ceiling) {
        ceiling = budget.ceiling().getAsLong();
        instances.trim(ceiling - totalsBytes() - bytes);
      }
      if (metered > 0 || bytes > ceiling) {
        memory.hold(bytes - metered);
        metered = bytes;
      } else {
        memory.requireRoomFor(bytes);
      }
    }

    @Override
    public void loaded(InstanceChanges changes, Instance instance) {
      InstanceKey key = changes.key;
      String recordKey = TopicNames.instanceKey(key.store(), changes.variablesJson);
      long versionBefore = instance.version();
      int left = changes.steps.size();
      for (InstanceChanges.Step step : changes.steps) {
        left--;
        if (step.misses(instance)) {
          continue;
        }
        memory.workOn(key.view());
        long diffBytes = (long) DIFF_ROW_BYTES * step.rows.size();
        memory.hold(diffBytes);
        TotalsChange totals =
            key.view().listTotals() == null
                ? null
                : new TotalsChange(key, instance, step.totals, updates, json);
        ChangeSet changeSet =
            WindowDiff.apply(
                key.view(), instance, step.rows, left == 0 ? instance.capacity() : Long.MAX_VALUE);
        growing(key, instance);
        if (totals != null) {
          totals.addTo(changeSet, instance);
        }
        if (!changeSet.isEmpty()) {
          instance.nextVersion();
          step.recordKey = recordKey;
          step.parts = encode(changes, instance, changeSet, step.cause);
        }
        memory.release(diffBytes);
      }
      if (instance.version() != versionBefore) {
        versions.put(key, instance.version());
      }
      instance.trim(instance.capacity());
      memory.release(metered);
      metered = 0;
      long others = instances.bytes();
      instances.put(key, instance);
      latestBytes += instances.bytes() - others;
    }
  }

  private List<byte[]> encode(
      InstanceChanges changes, Instance instance, ChangeSet changeSet, Pending pending) {
    InstanceKey key = changes.key;
    changeSet.writeTo(parts);
    parts.endPart();
    ChangeSetParts.Heading heading =
        new ChangeSetParts.Heading(
            key.view().name(),
            key.store(),
            changes.variablesJson,
            key.view().epoch(),
            instance.version(),
            pending.seq,
            pending.mutation,
            pending.time,
            instance.count(),
            changeSet.totals());
    int count = bodies.size();
    byte[][] encoded = new byte[count][];
    while (!bodies.isEmpty()) {
      ChangeSetParts.Body body = bodies.remove(bodies.size() - 1);
      byte[] part = parts.encode(heading, bodies.size() + 1, count, body);
      encoded[bodies.size()] = part;
      if (heading.totals() != null) {
        limits.check(
            Limit.RECORD_BYTES,
            (long) ViewDelta.FRAME_BYTES + part.length + Unicode.utf8Size(heading.variablesJson()),
            "a change set of the view " + quote(key.view()) + " with its totals");
      }
      memory.hold(
          part.length
              - body.sections().length
              - body.changes().length
              + heading.variablesJson().length());
    }
    return Arrays.asList(encoded);
  }
}
