package dev.livefetch.internal.writer;

import static dev.livefetch.internal.text.Quoting.quote;
import static java.util.Objects.requireNonNull;

import dev.livefetch.data.RejectedException;
import dev.livefetch.data.Rejection;
import dev.livefetch.internal.confinement.ConfinedContext;
import dev.livefetch.internal.confinement.ContextQueue;
import dev.livefetch.internal.context.ChangeLog;
import dev.livefetch.internal.context.ContextEnvironment;
import dev.livefetch.internal.context.Editor;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.graph.CachedGraph;
import dev.livefetch.internal.graph.Change;
import dev.livefetch.internal.graph.Layer;
import dev.livefetch.internal.graph.LruCache;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.limit.MemoryMeter;
import dev.livefetch.internal.limit.WorkBudget;
import dev.livefetch.internal.mutation.Mutation;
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
import java.util.stream.Collectors;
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

  /** An event and its records, apart from their bytes. */
  private static final int EVENT_BYTES = 300;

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
  private final LruCache<String, StoreHead> heads = new LruCache<>((store, head) -> HEAD_BYTES);
  private ViewMaintainer maintainer;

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
    this.messages = new Messages(environment.model(), environment.limits());
  }

  /** Applies at least the first mutation. On return, every earlier batch has been committed. */
  public Batch apply(List<Mutation> mutations) {
    if (committing != null && committing.committed().isDone()) {
      awaitCommit();
    }
    List<Mutation> offered = mutations.subList(0, Math.min(mutations.size(), batchSize));
    batchSize = (int) Math.min(Integer.MAX_VALUE, 2L * batchSize);
    while (true) {
      BatchBuilder builder = build(offered);
      Batch batch = builder.batch;
      try {
        memory.beginPublishing();
        ViewMaintainer.Writes writes = maintainer.publish(builder.pending, this::awaitCommit);
        batch.versions().putAll(writes.versions());
        batch.groups().putAll(writes.groups());
      } catch (RejectedException tooLarge) {
        // Only now does it show what the change sets take. Storage has none of the batch, so it
        // starts again from there.
        awaitCommit();
        maintainer = newMaintainer();
        heads.trim(0);
        Mutation first = offered.get(0);
        batchSize = Math.max(1, batch.taken().size() / 2);
        offered =
            batch.taken().size() > 1
                ? offered.subList(0, batchSize)
                : List.of(first.rejected(tooLarge.rejection()));
        continue;
      }
      viewBytes = maintainer.bytes();
      awaitCommit();
      batch.changes().rebase(cache);
      heads.trim(HEADS_BYTES);
      committing = batch;
      return batch;
    }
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

  private BatchBuilder build(List<Mutation> mutations) {
    memory.resetTo(0);
    BatchBuilder builder = new BatchBuilder(mutations);
    long batchBytes = budgets.batchBytes().getAsLong();
    Instant deadline = clock.instant().plus(BATCH_TIME);
    for (Mutation mutation : mutations) {
      Instant now = clock.instant();
      if (!builder.batch.taken().isEmpty()
          && (builder.full
              || builder.bytes > batchBytes
              || memory.held() / 2 > batchBytes
              || now.isAfter(deadline))) {
        break;
      }
      builder.answer(mutation, now.truncatedTo(ChronoUnit.MICROS));
    }
    return builder;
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
      committing = null;
    }
  }

  /** The making of one batch. */
  private final class BatchBuilder {
    final Batch batch = Batch.over(committing == null ? cache : committing.changes());
    final List<ViewMaintainer.Pending> pending = new ArrayList<>();
    final Map<String, StoreHead> stores = new HashMap<>();
    final Map<Outcome.Key, Outcome> earlier = new HashMap<>();
    final ChangeLog log;
    long bytes;
    boolean full;

    /** Loads what the mutations need, with one query for each kind. */
    BatchBuilder(List<Mutation> mutations) {
      log =
          new BatchChangeLog(
              storage,
              mutations,
              stores,
              committing == null ? List.of() : committing.commits(),
              batch.commits());
      Set<String> unknown = new HashSet<>();
      for (Mutation mutation : mutations) {
        StoreHead head = committing == null ? null : committing.heads().get(mutation.store());
        head = head != null ? head : heads.get(mutation.store());
        if (head == null) {
          unknown.add(mutation.store());
        } else {
          stores.put(mutation.store(), head);
        }
      }
      stores.putAll(unknown.isEmpty() ? Map.of() : storage.claim(unknown));
      List<Mutation> own =
          mutations.stream().filter(mutation -> head(mutation).home() == partition).toList();
      Set<Outcome.Key> keys =
          own.stream()
              .map(mutation -> new Outcome.Key(mutation.store(), mutation.id()))
              .collect(Collectors.toSet());
      earlier.putAll(storage.outcomes(keys));
      earlier.putAll(committing == null ? Map.of() : committing.outcomes());
      batch.changes().preload(own.stream().flatMap(mutation -> mutation.needs().stream()).toList());
    }

    void answer(Mutation mutation, Instant now) {
      StoreHead head = head(mutation);
      Instant time = now.isBefore(head.time()) ? head.time() : now;
      Output.Bundle bundle =
          new Output.Bundle(
              mutation.received().origin().toString(),
              time.toString(),
              mutation.traceparent(),
              new ArrayList<>(4));
      batch.taken().add(mutation);
      batch.bundles().add(bundle);
      byte[] hash = mutation.hash();
      Outcome.Key key = new Outcome.Key(mutation.store(), mutation.id());
      Outcome first = earlier.get(key);
      if (hash == null) {
        reply(mutation, run(mutation, new byte[0], time, bundle), bundle);
      } else if (head.home() != partition) {
        forward(mutation, head, bundle);
      } else if (first == null
          || (mutation.traits().retry() && !first.applied() && Arrays.equals(first.hash(), hash))) {
        Outcome outcome = run(mutation, hash, time, bundle);
        earlier.put(key, outcome);
        batch.outcomes().put(key, outcome);
        if (first != null) {
          batch.retried().add(key);
        }
        reply(mutation, outcome, bundle);
      } else if (Arrays.equals(first.hash(), hash)) {
        repeatReply(mutation, first.detail().length == 0 ? storage.outcome(key) : first, bundle);
      } else {
        reply(
            mutation,
            Outcome.rejected(
                hash,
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

    private void forward(Mutation mutation, StoreHead head, Output.Bundle bundle) {
      Output forwarded = messages.forwarded(mutation.received(), head.home());
      if (forwarded != null) {
        bundle.outputs().add(forwarded);
        count(Batch.Status.FORWARDED);
      } else {
        Rejection fault =
            environment
                .limits()
                .exceeded(
                    Limit.RECORD_BYTES,
                    "the record, which must be forwarded to its store's partition,")
                .rejection();
        reply(mutation, Outcome.rejected(new byte[0], head.seq(), fault), bundle);
      }
    }

    private void reply(Mutation mutation, Outcome outcome, Output.Bundle bundle) {
      count(outcome.applied() ? Batch.Status.APPLIED : Batch.Status.REJECTED);
      bundle.outputs().add(messages.result(mutation, outcome, /* duplicate= */ false));
      if (!outcome.applied()) {
        bundle.outputs().add(messages.rejected(mutation, outcome));
      }
    }

    /** Gives a retry the answer that the first sending got. */
    private void repeatReply(Mutation mutation, Outcome first, Output.Bundle bundle) {
      count(Batch.Status.DUPLICATE);
      bundle.outputs().add(messages.result(mutation, first, /* duplicate= */ true));
    }

    private void count(Batch.Status status) {
      batch.counts().merge(status, 1, Integer::sum);
    }

    /** Runs a mutation in a child context, which a failure discards. */
    private Outcome run(Mutation mutation, byte[] hash, Instant time, Output.Bundle bundle) {
      long seqBefore = head(mutation).seq();
      long heldBefore = memory.held();
      memory.beginMutation();
      WorkBudget work = new WorkBudget(environment.limits(), memory);
      Editor editor = new Editor(environment, batch.changes(), log, mutation.store(), time, work);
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
      return result.fold(
          results -> Outcome.applied(hash, seq, results),
          rejection -> Outcome.rejected(hash, seq, mutation.advised(rejection)));
    }

    /** Takes a mutation's valid changes into the batch. Whatever can refuse them comes first. */
    private void accept(Mutation mutation, Editor editor, WorkBudget work, Output.Bundle bundle) {
      Layer changes = editor.layer();
      if (changes.isEmpty()) {
        return;
      }
      StoreHead head = new StoreHead(partition, head(mutation).seq() + 1, editor.time());
      Event.Commit commit =
          new Event.Commit(
              mutation.store(),
              head.seq(),
              mutation.id(),
              head.time(),
              mutation.meta(),
              new ArrayList<>(1));
      List<Output> outputs = new ArrayList<>(2);
      for (Change change : changes.changes()) {
        Event event = Event.of(change, json);
        commit.events().add(event);
        messages.object(change.key().root(), event, commit, bundle.time(), outputs);
        hold(event);
      }
      changes
          .links()
          .forEach(
              (link, made) -> {
                Event event = Event.of(link, made);
                commit.events().add(event);
                messages.link(link, event, commit, bundle.time(), outputs);
                hold(event);
              });
      // The batch gets a copy of the layer, after which the layer itself is garbage.
      memory.requireRoomFor(changes.overheadBytes());
      ViewDelta viewDelta = maintainer.deltaOf(changes, mutation.store(), work);
      full = viewDelta.endsBatch();

      batch.changes().absorb(changes);
      batch.commits().add(commit);
      batch.heads().put(mutation.store(), head);
      stores.put(mutation.store(), head);
      heads.put(mutation.store(), head);
      bundle.outputs().addAll(outputs);
      pending.add(
          new ViewMaintainer.Pending(
              viewDelta,
              head.seq(),
              mutation.id(),
              bundle.time(),
              (view, key, part) -> bundle.outputs().add(messages.changes(view, key, part))));
      bytes +=
          viewDelta.bytes()
              + commit.events().stream()
                  .mapToLong(event -> event.object() == null ? 0 : event.object().length)
                  .sum();
    }

    /** The log and the topic each get a copy. */
    private void hold(Event event) {
      long payload =
          event.object() == null
              ? 0
              : event.object().length + (event.previous() == null ? 0 : event.previous().length);
      memory.hold(
          EVENT_BYTES
              + 2 * payload
              + 2L * event.id().length()
              + (event.target() == null ? 0 : 2L * event.target().length()));
    }

    private StoreHead head(Mutation mutation) {
      return requireNonNull(stores.get(mutation.store()));
    }
  }
}
