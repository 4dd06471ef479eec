package dev.livefetch.internal.mutation;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Faults;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.graph.GraphKey;
import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.rule.EndUserRejections;
import dev.livefetch.internal.wire.Actor;
import dev.livefetch.operation.ResultOperation;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A decoded record.
 *
 * @param hash tells a retry from a reuse of the id; null if the record was too broken to say for
 *     sure which id and store it meant, so that no outcome is kept for it
 * @param relayed null unless a source has read its record
 * @param needs the objects and groups that running it will read
 * @param fault what it is rejected for whatever is stored, if anything
 * @param operation gives the JSON of its results, or its rejection
 */
public record Mutation(
    InputRecord received,
    String id,
    String store,
    @Nullable Actor actor,
    @Nullable String traceparent,
    byte @Nullable [] meta,
    byte @Nullable [] hash,
    Traits traits,
    @Nullable Relayed relayed,
    List<GraphKey> needs,
    @Nullable Rejection fault,
    ResultOperation<byte[], Rejection> operation) {
  /**
   * What the writer must know beyond the operation.
   *
   * @param retry it runs again if its outcome is a rejection
   * @param bulk it has an {@code updateWhere} or a {@code deleteWhere}
   * @param calls it runs a command
   * @param guardedSeq its lowest {@code ifUnchangedSince}
   * @param keyWithoutStore its record has a key that could be taken for a store, but it names none
   * @param erasesAgain it is no record, but repeats an erasure that a restore undid
   */
  public record Traits(
      boolean retry,
      boolean bulk,
      boolean calls,
      long guardedSeq,
      boolean keyWithoutStore,
      boolean erasesAgain) {
    public static final long UNGUARDED = Long.MAX_VALUE;
    public static final Traits NONE =
        new Traits(
            /* retry= */ false,
            /* bulk= */ false,
            /* calls= */ false,
            UNGUARDED,
            /* keyWithoutStore= */ false,
            /* erasesAgain= */ false);
  }

  /**
   * A record whose result is known without running anything. It has no actor.
   *
   * @param fault null if it is applied, with no results
   */
  public static Mutation withoutOperations(
      InputRecord received,
      String id,
      String store,
      byte @Nullable [] hash,
      @Nullable Relayed relayed,
      @Nullable Rejection fault) {
    return new Mutation(
        received,
        id,
        store,
        /* actor= */ null,
        received.traceparent(),
        /* meta= */ null,
        hash,
        Traits.NONE,
        relayed,
        List.of(),
        fault,
        fault == null
            ? ResultOperation.success(JsonOutput.bytes(List.of()))
            : ResultOperation.failure(fault));
  }

  /** That of its actor. */
  public @Nullable String subject() {
    return actor == null ? null : actor.subject();
  }

  /** An end user's ids are its own. Everyone else's are in one set, whose owner is empty. */
  public String idOwner() {
    return actor != null && actor.isLimited() ? actor.subject() : "";
  }

  /**
   * Rewords a rejection for the sender. An end user learns nothing that is stored, and others get
   * the way out when a bulk operation changes too much.
   */
  public Rejection advised(Rejection rejection) {
    if (actor != null && actor.isLimited()) {
      return EndUserRejections.of(rejection);
    }
    boolean tooMany =
        traits.bulk()
            && Code.TOO_LARGE.describes(rejection)
            && Stream.of(
                    Limit.CHANGED_OBJECTS,
                    Limit.CHANGED_BYTES,
                    Limit.CHANGED_ROWS,
                    Limit.MEMORY_BYTES,
                    Limit.WORK_STEPS)
                .anyMatch(limit -> rejection.message().contains(limit.text()));
    return tooMany
        ? Faults.withMessage(
            rejection,
            rejection.message()
                + ". Give the updateWhere or deleteWhere a \"limit\", or a smaller one, and repeat it until \"count\" is 0.")
        : rejection;
  }

  /**
   * Whether it is to run again, given the rejection that its id has. A source's mapping may have
   * been mended since.
   */
  public boolean retries(byte[] rejectedHash) {
    return relayed == null
        ? traits.retry() && Arrays.equals(rejectedHash, hash)
        : relayed.origin().retries();
  }

  /** The objects that its operations name by id, in order. */
  public List<ObjectKey> namedObjects() {
    return needs.stream().filter(ObjectKey.class::isInstance).map(ObjectKey.class::cast).toList();
  }

  public Mutation rejected(Rejection rejection) {
    return running(relayed, List.of(), ResultOperation.failure(rejection));
  }

  /** The same record, with another operation. */
  public Mutation running(
      @Nullable Relayed as, List<GraphKey> reads, ResultOperation<byte[], Rejection> other) {
    return new Mutation(
        received, id, store, actor, traceparent, meta, hash, traits, as, reads, fault, other);
  }
}
