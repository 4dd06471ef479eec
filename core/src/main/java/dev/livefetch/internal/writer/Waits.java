package dev.livefetch.internal.writer;

import static java.util.Objects.requireNonNull;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.context.Editor;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.mutation.Mutation;
import dev.livefetch.internal.mutation.Relayed;
import dev.livefetch.internal.source.Translation;
import dev.livefetch.internal.value.Durations;
import dev.livefetch.operation.Result;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Decides which records of one batch wait. It does no work for a batch with no source's records.
 */
final class Waits {
  private static final List<Code> OBSTACLES =
      List.of(Code.NOT_FOUND, Code.DANGLING_REFERENCE, Code.DELETE_DENIED);

  private final Storage storage;
  private final List<Mutation> mutations;
  private final List<Wait> committing;
  private final Batch batch;

  /** The queues in which this batch has left a record. */
  private final Set<Long> blocked = new HashSet<>();

  /** Those that had one before it, once that has been asked. */
  private @Nullable Set<Long> earlier;

  /** Adds to the batch. */
  Waits(Storage storage, List<Mutation> mutations, List<Wait> committing, Batch batch) {
    this.storage = storage;
    this.mutations = mutations;
    this.committing = committing;
    this.batch = batch;
  }

  /** Returns whether the mutation now waits, untried, behind an earlier record with its key. */
  boolean holdsBack(Mutation mutation, Instant now, long seq) {
    Relayed relayed = mutation.relayed();
    if (relayed == null || relayed.origin().purpose().retries()) {
      return false;
    }
    Set<Long> before = relayed.turn() == null ? earlier() : Set.of();
    if (blocked.isEmpty() && before.isEmpty()) {
      return false;
    }
    long queue = relayed.queue(mutation.store());
    if (!blocked.contains(queue) && !before.contains(queue)) {
      return false;
    }
    add(new Wait(mutation, now, /* due= */ null, /* obstacle= */ null, seq));
    return true;
  }

  /** Says what a run's result comes to. Returns null if the mutation waits instead. */
  @Nullable Result<byte[], Rejection> judge(
      Mutation mutation, Result<byte[], Rejection> result, Editor editor, Instant now, long seq) {
    Relayed relayed = mutation.relayed();
    if (relayed != null && result instanceof Result.Failure<byte[], Rejection> failure) {
      return judge(mutation, relayed, failure.error(), editor, now, seq);
    } else if (relayed != null
        && relayed.kind() == Translation.Kind.DELETE
        && editor.unsaved().isEmpty()) {
      batch.missedDeletes().add(requireNonNull(relayed.object()));
    }
    return result;
  }

  private @Nullable Result<byte[], Rejection> judge(
      Mutation mutation,
      Relayed relayed,
      Rejection rejection,
      Editor editor,
      Instant now,
      long seq) {
    ObjectKey obstacle =
        OBSTACLES.stream().anyMatch(code -> code.describes(rejection)) ? editor.obstacle() : null;
    Relayed.Turn turn = relayed.turn();
    boolean withRing = turn != null && turn.withRing();
    if (obstacle == null && !withRing) {
      return Result.failure(rejection);
    } else if (obstacle != null
        && turn != null
        && turn.overtaken()
        && wasDeleted(obstacle, editor)) {
      // The parent has come and gone, and so has this state of the row.
      return Result.success(JsonOutput.bytes(List.of()));
    }
    Instant deadline = turn == null ? now.plus(relayed.maxWait()) : turn.deadline();
    if (now.isBefore(deadline) || withRing) {
      add(
          new Wait(
              mutation, now, withRing ? nextTry(relayed, deadline, now) : deadline, obstacle, seq));
      return null;
    }
    return Result.failure(
        turn == null
            ? rejection
            : new Rejection(
                rejection.code(),
                FaultList.sentence(rejection.message())
                    + " The record has waited for "
                    + Durations.text(relayed.maxWait())
                    + ".",
                rejection.op(),
                rejection.path(),
                rejection.column()));
  }

  /** Whether a record waits to write the object, or waits for it. */
  boolean isAwaited(ObjectKey key) {
    return Stream.concat(committing.stream(), batch.waits().stream())
            .anyMatch(wait -> key.equals(wait.obstacle()) || key.equals(wait.relayed().object()))
        || storage.isAwaited(key);
  }

  /**
   * A ring can come free when any of its records gives way to another, which changes no object. So
   * it is tried again, ever less often.
   */
  private static Instant nextTry(Relayed relayed, Instant deadline, Instant now) {
    Duration waited = relayed.maxWait().minus(Duration.between(now, deadline));
    return Collections.min(List.of(deadline, now.plusSeconds(Math.max(1, waited.toSeconds() / 2))));
  }

  private boolean wasDeleted(ObjectKey key, Editor editor) {
    return editor.layer().object(key) == null
        && (editor.findEver(key.root(), key.id()) != null || storage.missedDelete(key));
  }

  private void add(Wait wait) {
    batch.waits().add(wait);
    blocked.add(wait.queue());
  }

  /**
   * A queue that the committing batch empties may still count, which only sends a record the long
   * way round.
   */
  private Set<Long> earlier() {
    if (earlier == null) {
      Set<Long> queues = new HashSet<>();
      committing.forEach(wait -> queues.add(wait.queue()));
      queues.addAll(
          storage.waitingQueues(
              () ->
                  mutations.stream()
                      .filter(mutation -> mutation.relayed() != null)
                      .map(mutation -> requireNonNull(mutation.relayed()).queue(mutation.store()))
                      .toList()));
      earlier = queues;
    }
    return earlier;
  }
}
