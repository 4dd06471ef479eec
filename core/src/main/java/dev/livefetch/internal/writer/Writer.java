package dev.livefetch.internal.writer;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.confinement.ConfinedContext;
import dev.livefetch.internal.confinement.ContextQueue;
import dev.livefetch.internal.context.Cause;
import dev.livefetch.internal.context.ChangeLog;
import dev.livefetch.internal.context.ContextEnvironment;
import dev.livefetch.internal.context.Editor;
import dev.livefetch.internal.context.Erased;
import dev.livefetch.internal.context.GeneratedIds;
import dev.livefetch.internal.context.ShownObjects;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.graph.CachedGraph;
import dev.livefetch.internal.graph.Graph;
import dev.livefetch.internal.graph.GraphKey;
import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.graph.LruCache;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.MemoryMeter;
import dev.livefetch.internal.limit.WorkBudget;
import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.mutation.Mutation;
import dev.livefetch.internal.view.StoreChange;
import dev.livefetch.internal.view.View;
import dev.livefetch.internal.view.ViewDelta;
import dev.livefetch.internal.view.ViewMaintainer;
import dev.livefetch.operation.Result;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.LongConsumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Applies the mutations of one partition, one batch after another, on its queue's thread.
 *
 * <p>A batch is applied while the one before it is being committed. The writer's memory runs ahead
 * of storage, so after any failure the whole writer must be dropped.
 */
public final class Writer {
  private static final int HEADS_BYTES = 8 << 20;
  private static final int HEAD_BYTES = 200;

  /** A batch ends early this long after it began. */
  private static final Duration BATCH_TIME = Duration.ofMillis(500);

  /**
   * The memory that this writer may use for objects, for views, and for a batch's output. Each may
   * change.
   *
   * @param needs hears what a batch holds as that grows, and may wait until the process has room
   */
  public record Budgets(
      LongSupplier objectBytes,
      ViewMaintainer.Budget views,
      LongSupplier batchBytes,
      LongConsumer needs) {
    /** For a writer that has the heap to itself. */
    public Budgets(LongSupplier objectBytes, LongSupplier viewBytes, LongSupplier batchBytes) {
      this(objectBytes, new ViewMaintainer.Budget(viewBytes, viewBytes), batchBytes, bytes -> {});
    }
  }

  private record Running(Mutation mutation, ConfinedContext context) {}

  private final int partition;
  private final ContextEnvironment environment;
  private final Storage storage;
  private final InstantSource clock;
  private final Budgets budgets;
  private final ContextQueue queue;
  private final CachedGraph cache;
  private final List<View> views;
  private final MemoryMeter memory;
  private final Messages messages;
  private final JsonOutput json = new JsonOutput();
  private final TimeText timeText = new TimeText();
  private final LruCache<String, StoreHead> heads = new LruCache<>((store, head) -> HEAD_BYTES);
  private final TimeKeeper timeKeeper;
  private final boolean timed;
  private ViewMaintainer maintainer;

  /**
   * Set when time and one mutation were too large together, so that each gets a batch of its own.
   */
  private boolean holdsTime;

  /** Falls when the change sets of a batch did not fit in memory, and then grows again. */
  private int batchSize = Integer.MAX_VALUE;

  private @Nullable Batch committing;
  private volatile @Nullable Running running;
  private volatile long viewBytes;

  public Writer(
      int partition,
      ContextEnvironment environment,
      List<View> views,
      Storage storage,
      InstantSource clock,
      Budgets budgets,
      ContextQueue queue) {
    this.partition = partition;
    this.environment = environment;
    this.storage = storage;
    this.clock = clock;
    this.budgets = budgets;
    this.queue = queue;
    this.cache = new CachedGraph(storage, budgets.objectBytes(), environment.limits());
    this.views = views;
    this.memory =
        new MemoryMeter(
            environment.limits(),
            bytes -> {
              budgets.needs().accept(bytes);
              trim();
            });
    this.maintainer = newMaintainer();
    this.timeKeeper = new TimeKeeper(storage, environment.limits(), memory);
    this.timed = !maintainer.timetable().isEmpty();
    this.messages = new Messages(environment.model(), environment.limits());
  }

  /**
   * Lets time pass in the mutations' stores that are due, and then applies at least the first
   * mutation, unless time has filled the batch. With no mutations, it lets time pass wherever it is
   * due. On return, every earlier batch has been committed.
   */
  public Batch apply(List<Mutation> mutations) {
    if (committing != null && (mutations.isEmpty() || committing.committed().isDone())) {
      awaitCommit();
    }
    List<Mutation> offered = mutations.subList(0, Math.min(mutations.size(), batchSize));
    batchSize = (int) Math.min(Integer.MAX_VALUE, 2L * batchSize);
    List<String> dueStores = mutations.isEmpty() ? timeKeeper.dueStores(now()) : List.of();
    boolean passesTime = !holdsTime;
    holdsTime = false;
    while (true) {
      memory.resetTo(0);
      memory.beginPublishing();
      timeKeeper.beginBatch();
      BatchBuilder builder = new BatchBuilder(offered, dueStores);
      Batch batch = builder.batch;
      try {
        if (builder.passTime(passesTime) && !holdsTime) {
          builder.answerAll(offered);
        }
        memory.beginPublishing();
        ViewMaintainer.Writes writes = maintainer.publish(builder.pending, this::awaitCommit);
        batch.versions().putAll(writes.versions());
        batch.groups().putAll(writes.groups());
        batch.revoked().addAll(writes.revoked());
      } catch (RejectedException tooLarge) {
        // Only now does it show what the change sets take. Storage has none of the batch, so it
        // starts again from there.
        awaitCommit();
        maintainer = newMaintainer();
        heads.trim(0);
        offered = fewer(offered, batch.taken().size(), tooLarge);
        continue;
      }
      timeKeeper.endBatch();
      builder.stores.values().stream()
          .filter(head -> head.home() == partition)
          .forEach(head -> timeKeeper.expect(head.due()));
      viewBytes = maintainer.bytes();
      awaitCommit();
      batch.changes().rebase(cache);
      heads.trim(HEADS_BYTES);
      committing = batch;
      return batch;
    }
  }

  /**
   * Whether {@link #apply} with no mutations may find that time has changed a view. Any thread may
   * ask.
   */
  public boolean isTimeDue() {
    return timed && timeKeeper.isDue(now());
  }

  /** Hears that others have changed when stores are due, as filling a view does. */
  public void lookForDueStores() {
    timeKeeper.expect(Instant.MIN);
  }

  /**
   * What to offer after a batch that was too large. A mutation is rejected only if it was alone.
   */
  private List<Mutation> fewer(List<Mutation> offered, int taken, RejectedException tooLarge) {
    if (taken == 0) {
      timeKeeper.shrink(tooLarge);
      return offered;
    }
    batchSize = Math.max(1, taken / 2);
    holdsTime = taken == 1 && timeKeeper.hasPassed();
    return taken > 1 || holdsTime
        ? offered.subList(0, batchSize)
        : List.of(offered.get(0).rejected(tooLarge.rejection()));
  }

  private Instant now() {
    return clock.instant().truncatedTo(ChronoUnit.MICROS);
  }

  /**
   * Waits for the latest batch's commit, and lets go of it and of what the budgets have no room
   * for.
   */
  public void settle() {
    awaitCommit();
    trim();
    viewBytes = maintainer.bytes();
  }

  private void trim() {
    cache.trim();
    maintainer.trim();
  }

  private ViewMaintainer newMaintainer() {
    return new ViewMaintainer(views, storage, environment.limits(), budgets.views(), memory);
  }

  /** The mutation whose command is running now, if any. Any thread may ask. */
  public @Nullable Mutation runningCommand() {
    Running now = running;
    return now != null && now.context().inCommand() ? now.mutation() : null;
  }

  /** Takes the context away from a command that may never return. Any thread may call it. */
  public void revoke() {
    Running now = running;
    if (now != null) {
      now.context().end();
    }
  }

  public long viewBytes() {
    return viewBytes;
  }

  private void awaitCommit() {
    storage.release();
    if (committing != null) {
      ContextQueue.join(committing.committed());
      cache.absorb(committing.changes());
      storage.gained(committing.outcomes().keySet());
      committing = null;
    }
  }

  /** The making of one batch. */
  private final class BatchBuilder implements TimeKeeper.Target {
    final Batch batch = Batch.over(committing == null ? cache : committing.changes());
    final List<ViewMaintainer.Pending> pending = new ArrayList<>();
    final Map<String, StoreHead> stores = new HashMap<>();
    final List<Outcome.Key> keys = new ArrayList<>();
    final Map<Outcome.Key, Outcome> committingOutcomes =
        committing == null ? Map.of() : committing.outcomes();
    final Map<Outcome.Key, Outcome> storedOutcomes;
    final Replies replies = new Replies(messages, environment.limits(), batch.counts());
    final Waits waits;
    final ChangeLog log;
    final long batchBytes = budgets.batchBytes().getAsLong();
    Instant deadline = Instant.MAX;
    long bytes;
    boolean full;

    /** Loads what the mutations need, with one query for each kind. */
    BatchBuilder(List<Mutation> mutations, List<String> dueStores) {
      waits =
          new Waits(
              storage,
              mutations,
              committing == null ? SourceNotes.empty() : committing.sources(),
              batch);
      log =
          new BatchChangeLog(
              storage,
              mutations,
              stores,
              committing == null ? List.of() : committing.commits(),
              batch.commits(),
              waits);
      Set<String> unknown = new HashSet<>();
      for (String store :
          mutations.isEmpty() ? dueStores : mutations.stream().map(Mutation::store).toList()) {
        StoreHead head = committing == null ? null : committing.heads().get(store);
        head = head != null ? head : heads.get(store);
        if (head == null) {
          unknown.add(store);
        } else {
          stores.put(store, head);
        }
      }
      stores.putAll(unknown.isEmpty() ? Map.of() : storage.claim(unknown));
      List<Outcome.Key> ownKeys = new ArrayList<>();
      List<GraphKey> needs = new ArrayList<>();
      for (Mutation mutation : mutations) {
        Outcome.Key key = new Outcome.Key(mutation.store(), mutation.id(), mutation.idOwner());
        keys.add(key);
        if (head(mutation).home() == partition) {
          ownKeys.add(key);
          needs.addAll(mutation.needs());
        }
      }
      storedOutcomes = mutations.isEmpty() ? Map.of() : storage.outcomes(ownKeys);
      batch.changes().preload(needs);
    }

    /**
     * Returns whether mutations can follow. Unless it is {@code wanted}, time passes only where it
     * has begun to.
     */
    boolean passTime(boolean wanted) {
      Instant now = now();
      deadline = now.plus(BATCH_TIME);
      List<String> due =
          stores.keySet().stream()
              .filter(
                  store ->
                      timed
                          && head(store).home() == partition
                          && head(store).isDueAt(wanted ? now : Instant.MIN))
              .sorted()
              .toList();
      if (due.isEmpty()) {
        return true;
      }
      awaitCommit();
      boolean[] reached = {false};
      storage.withoutTimeout(() -> reached[0] = timeKeeper.pass(due, now, maintainer, this));
      return reached[0] && !full;
    }

    void answerAll(List<Mutation> mutations) {
      deadline = now().plus(BATCH_TIME);
      for (Mutation mutation : mutations) {
        Instant now = now();
        if (!batch.taken().isEmpty() && isFullAt(now)) {
          break;
        }
        answer(mutation, keys.get(batch.taken().size()), now);
      }
    }

    @Override
    public boolean isFull() {
      return isFullAt(now());
    }

    @Override
    public StoreHead head(String store) {
      return requireNonNull(stores.get(store));
    }

    @Override
    public Graph graph() {
      return batch.changes();
    }

    @Override
    public void add(StoreChange step, StoreHead head, ViewDelta delta) {
      String cause = "time-" + Fingerprint.hex(step.store() + " " + step.after());
      Output.Bundle bundle =
          new Output.Bundle(
              cause, head.time().toString(), /* traceparent= */ null, new ArrayList<>());
      batch.bundles().add(bundle);
      advance(step.store(), head, delta, /* mutation= */ null, bundle);
    }

    private boolean isFullAt(Instant now) {
      return full || bytes > batchBytes || memory.held() / 2 > batchBytes || now.isAfter(deadline);
    }

    private void advance(
        String store,
        StoreHead head,
        ViewDelta delta,
        @Nullable String mutation,
        Output.Bundle bundle) {
      batch.heads().put(store, head);
      stores.put(store, head);
      heads.put(store, head);
      pending.add(
          new ViewMaintainer.Pending(
              delta,
              head.seq(),
              mutation,
              bundle.time(),
              (view, key, part) -> bundle.outputs().add(messages.changes(view, key, part))));
      full = delta.endsBatch();
      bytes += delta.bytes();
    }

    private @Nullable Outcome firstOutcome(Outcome.Key key) {
      Outcome first = batch.outcomes().get(key);
      first = first != null ? first : committingOutcomes.get(key);
      return first != null ? first : storedOutcomes.get(key);
    }

    private void answer(Mutation mutation, Outcome.Key key, Instant now) {
      StoreHead head = head(mutation);
      Instant time = head.mutationTime(now);
      Output.Bundle bundle =
          new Output.Bundle(
              mutation.received().origin().toString(),
              timeText.of(time),
              mutation.traceparent(),
              new ArrayList<>(4));
      batch.taken().add(mutation);
      batch.bundles().add(bundle);
      byte[] hash = mutation.hash();
      Outcome first = firstOutcome(key);
      if (hash == null) {
        runOnce(mutation, /* key= */ null, /* rejected= */ null, now, bundle);
      } else if (head.home() != partition) {
        replies.forward(mutation, head, bundle);
      } else if (first == null || (!first.applied() && mutation.retries(first.hash()))) {
        runOnce(mutation, key, first, now, bundle);
      } else if (Arrays.equals(first.hash(), hash)) {
        replies.repeatReply(
            mutation, first.detail().length == 0 ? storage.outcome(key) : first, bundle);
      } else {
        replies.reply(
            mutation,
            Outcome.rejected(
                mutation,
                head.seq(),
                Code.ID_REUSED
                    .at(
                        "id",
                        "the id " + quote(mutation.id()) + " was used before for other operations")
                    .rejection()),
            bundle);
      }
      bundle.outputs().forEach(output -> bytes += output.size());
    }

    /**
     * Answers a mutation that is no repeat, unless it must wait.
     *
     * @param key null if no outcome is kept for it
     * @param rejected the outcome that a retry replaces
     */
    private void runOnce(
        Mutation mutation,
        Outcome.@Nullable Key key,
        @Nullable Outcome rejected,
        Instant now,
        Output.Bundle bundle) {
      boolean shows = key != null && mutation.traits().calls();
      ShownObjects shown = shows ? new ShownObjects() : ShownObjects.IGNORED;
      Outcome outcome =
          waits.holdsBack(mutation, now, head(mutation).seq())
              ? null
              : run(mutation, now, bundle, shown);
      if (outcome == null) {
        replies.postpone(mutation);
        bytes += mutation.received().size();
        return;
      }
      if (key != null) {
        if (shows && outcome.hasValue()) {
          batch.shown().put(key, shown);
        }
        if (rejected != null) {
          batch.outcomes().remove(key);
          batch.retried().putIfAbsent(key, rejected.seq());
        }
        batch.outcomes().put(key, outcome);
      }
      replies.reply(mutation, outcome, bundle);
    }

    /**
     * Runs a mutation in a child context, which a failure discards. Returns null if it now waits.
     */
    private @Nullable Outcome run(
        Mutation mutation, Instant now, Output.Bundle bundle, ShownObjects shown) {
      Instant time = head(mutation).mutationTime(now);
      long seqBefore = head(mutation).seq();
      waits.beforeRun(mutation, seqBefore);
      long heldBefore = memory.held();
      memory.beginMutation();
      WorkBudget work = new WorkBudget(environment.limits(), memory);
      Editor editor =
          new Editor(environment, batch.changes(), log, causeOf(mutation, time, shown), work);
      ConfinedContext context =
          new ConfinedContext(queue, () -> editor, saved -> accept(mutation, saved, work, bundle));
      running = new Running(mutation, context);
      storage.beginMutation();
      Result<byte[], Rejection> result;
      try {
        result =
            mutation
                .operation()
                .map(
                    results -> {
                      messages.checkSize(results.length, "the mutation's result");
                      return results;
                    })
                .save()
                .operate(context);
      } catch (RejectedException e) {
        result =
            Result.failure(
                context.inCommand()
                    ? Faults.inOperation(editor.operation(), e.rejection())
                    : e.rejection());
      } catch (Exception | StackOverflowError | LinkageError | AssertionError e) {
        if (!context.inCommand()) {
          throw e;
        }
        result =
            Result.failure(
                Faults.inOperation(
                    editor.operation(),
                    Code.COMMAND_FAILED.because("the command threw " + e).rejection()));
      } finally {
        context.end();
        running = null;
      }
      storage.rethrowFailure();
      long seq = head(mutation).seq();
      memory.resetTo(
          seq == seqBefore ? heldBefore : memory.held() - editor.unsaved().bookkeepingBytes());
      Result<byte[], Rejection> answer =
          waits.resultUnlessWaiting(mutation, result, editor, now, seq);
      return answer == null
          ? null
          : answer.fold(
              results -> Outcome.applied(mutation, seq, results),
              rejection -> Outcome.rejected(mutation, seq, mutation.advised(rejection)));
    }

    private Cause causeOf(Mutation mutation, Instant time, ShownObjects shown) {
      GeneratedIds ids = environment.newIds();
      // An earlier rejection may have quoted one of its ids, which anyone can have used since.
      boolean taken = ids.mayBeTaken() || mutation.traits().retry();
      return new Cause(
          mutation.store(),
          time,
          mutation.actor(),
          ids.of(() -> String.join("\0", mutation.store(), mutation.idOwner(), mutation.id())),
          taken,
          shown);
    }

    /** Takes a mutation's valid changes into the batch. Whatever can refuse them comes first. */
    private void accept(Mutation mutation, Editor editor, WorkBudget work, Output.Bundle bundle) {
      Layer changes = editor.layer();
      Map<ObjectKey, Erased> erased = editor.unsaved().erased();
      if (editor.unsaved().isEmpty()) {
        return;
      }
      long seq = head(mutation).seq() + 1;
      Event.Commit commit = CommitRecorder.begin(mutation, partition, seq, editor.time(), erased);
      List<Output> outputs =
          new CommitRecorder(messages, json, memory).record(changes, erased, commit, bundle);
      // The batch gets a copy of the layer, after which the layer itself is garbage.
      memory.requireRoomFor(changes.overheadBytes());
      StoreChange step =
          StoreChange.ofMutation(
              mutation.store(), changes, editor.time(), CommitRecorder.forms(changes, commit));
      ViewDelta delta = maintainer.deltaOf(step, head(mutation).due(), work);
      batch.changes().absorb(changes);
      batch.commits().add(commit);
      bundle.outputs().addAll(outputs);
      advance(
          mutation.store(),
          new StoreHead(partition, seq, step.after(), delta.due()),
          delta,
          mutation.id(),
          bundle);
      for (Event event : commit.events()) {
        bytes += event.object() == null ? 0 : event.object().length;
      }
    }

    private StoreHead head(Mutation mutation) {
      return head(mutation.store());
    }
  }
}
