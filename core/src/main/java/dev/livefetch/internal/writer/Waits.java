package dev.livefetch.internal.writer;

import static java.util.Objects.requireNonNull;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.context.ChangeLog;
import dev.livefetch.internal.context.Editor;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.FaultList;
import dev.livefetch.internal.fault.Faults;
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
  private final SourceNotes committing;
  private final Batch batch;
  private final SourceNotes notes;

  /** The queues in which this batch has left a record. */
  private final Set<Long> blocked = new HashSet<>();

  /** Those that had one before it, once that has been asked. */
  private @Nullable Set<Long> earlier;

  /** Adds to the batch. */
  Waits(Storage storage, List<Mutation> mutations, SourceNotes committing, Batch batch) {
    this.notes = batch.sources();
    this.storage = storage;
    this.mutations = mutations;
    this.committing = committing;
    this.batch = batch;
  }

  /** Returns whether the mutation now waits, untried, behind an earlier record with its key. */
  boolean holdsBack(Mutation mutation, Instant now, long seq) {
    Relayed relayed = mutation.relayed();
    if (relayed == null || relayed.origin().retries()) {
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
    add(new Wait(mutation, now, /* due= */ null, /* obstacle= */ null, /* cause= */ null, seq));
    return true;
  }

  /**
   * Call before a mutation runs. All earlier records with its key have been applied by then, even
   * if it must wait itself.
   */
  void beforeRun(Mutation mutation, long seq) {
    Relayed relayed = mutation.relayed();
    if (relayed != null && relayed.vacates() != null) {
      notes
          .vacated()
          .putIfAbsent(
              relayed.vacates(),
              new ChangeLog.Vacated(
                  mutation.store(), seq, batch.changes().object(requireNonNull(relayed.object()))));
    }
  }

  /** The first counts, since Debezium can send both records of a change again. */
  ChangeLog.@Nullable Vacated vacated(ObjectKey keyChange, String oldId) {
    ChangeLog.Vacated stored = storage.vacated(keyChange, oldId);
    return stored != null
        ? stored
        : committing.vacated().getOrDefault(keyChange, notes.vacated().get(keyChange));
  }

  /** Says what a run's result comes to. Returns null if the mutation waits instead. */
  @Nullable Result<byte[], Rejection> resultUnlessWaiting(
      Mutation mutation, Result<byte[], Rejection> result, Editor editor, Instant now, long seq) {
    Relayed relayed = mutation.relayed();
    if (relayed != null && result instanceof Result.Failure<byte[], Rejection> failure) {
      Result<byte[], Rejection> answer =
          afterFailure(mutation, relayed, failure.error(), editor, now, seq);
      if (answer != null && !answer.isSuccess() && !relayed.origin().retries()) {
        notes.rejections().merge(relayed.origin().source(), 1L, Long::sum);
      }
      return answer;
    } else if (relayed != null
        && relayed.kind() == Translation.Kind.DELETE
        && editor.unsaved().isEmpty()) {
      notes.missedDeletes().add(requireNonNull(relayed.object()));
    }
    return result;
  }

  private @Nullable Result<byte[], Rejection> afterFailure(
      Mutation mutation,
      Relayed relayed,
      Rejection rejection,
      Editor editor,
      Instant now,
      long seq) {
    ObjectKey obstacle =
        OBSTACLES.stream().anyMatch(code -> code.describes(rejection)) ? editor.obstacle() : null;
    Relayed.Turn turn = relayed.turn();
    Relayed.Attempt attempt = turn == null ? Relayed.Attempt.ALONE : turn.attempt();
    boolean withRing = attempt == Relayed.Attempt.WITH_RING;
    if (attempt == Relayed.Attempt.IN_PART) {
      return null;
    } else if (obstacle == null && !withRing) {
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
      boolean unannounced = withRing || (obstacle != null && Relayed.isKeyChange(obstacle));
      // A command's message can quote anything.
      String cause = obstacle == null || mutation.traits().calls() ? null : rejection.message();
      add(
          new Wait(
              mutation,
              now,
              unannounced ? nextTry(relayed, deadline, now) : deadline,
              obstacle,
              cause,
              seq));
      return null;
    }
    return Result.failure(
        turn == null
            ? rejection
            : Faults.withMessage(
                rejection,
                FaultList.sentence(rejection.message())
                    + " The record has waited for "
                    + Durations.text(relayed.maxWait())
                    + "."));
  }

  /** Whether a record waits to write the object, or waits for it. */
  boolean isAwaited(ObjectKey key) {
    return Stream.concat(committing.waits().stream(), notes.waits().stream())
            .anyMatch(wait -> key.equals(wait.obstacle()) || key.equals(wait.relayed().object()))
        || storage.isAwaited(key);
  }

  /**
   * For what may come with no notice: a ring comes free when any of its records gives way to
   * another, and a key changes in any partition. The tries come ever less often.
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
    notes.waits().add(wait);
    blocked.add(wait.queue());
  }

  /**
   * A queue that the committing batch empties may still count, which only sends a record the long
   * way round.
   */
  private Set<Long> earlier() {
    if (earlier == null) {
      Set<Long> queues = new HashSet<>();
      committing.waits().forEach(wait -> queues.add(wait.queue()));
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
