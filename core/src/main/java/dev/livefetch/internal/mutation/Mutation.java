package dev.livefetch.internal.mutation;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.graph.GraphKey;
import dev.livefetch.operation.ResultOperation;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A decoded record.
 *
 * @param hash tells a retry from a reuse of the id; null if the record was too broken to say for
 *     sure which id and store it meant, so that no outcome is kept for it
 * @param needs the objects and groups that running it will read
 * @param operation gives the JSON of its results, or its rejection
 */
public record Mutation(
    InputRecord received,
    String id,
    String store,
    @Nullable String traceparent,
    byte @Nullable [] meta,
    byte @Nullable [] hash,
    Traits traits,
    List<GraphKey> needs,
    ResultOperation<byte[], Rejection> operation) {
  /**
   * What the writer must know beyond the operation.
   *
   * @param retry it runs again if its outcome is a rejection
   * @param bulk it has an {@code updateWhere} or a {@code deleteWhere}
   * @param calls it runs a command
   * @param guardedSeq its lowest {@code ifUnchangedSince}
   * @param keyWithoutStore its record has a key that could be taken for a store, but it names none
   */
  public record Traits(
      boolean retry, boolean bulk, boolean calls, long guardedSeq, boolean keyWithoutStore) {
    public static final long UNGUARDED = Long.MAX_VALUE;
    public static final Traits NONE =
        new Traits(
            /* retry= */ false,
            /* bulk= */ false,
            /* calls= */ false,
            UNGUARDED,
            /* keyWithoutStore= */ false);
  }

  /** Adds the way out to a rejection for the amount that a bulk operation changes. */
  public Rejection advised(Rejection rejection) {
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
        ? new Rejection(
            rejection.code(),
            rejection.message()
                + ". Give the updateWhere or deleteWhere a \"limit\", or a smaller one, and repeat it until \"count\" is 0.",
            rejection.op(),
            rejection.path(),
            rejection.column())
        : rejection;
  }

  public Mutation rejected(Rejection rejection) {
    return new Mutation(
        received,
        id,
        store,
        traceparent,
        meta,
        hash,
        traits,
        List.of(),
        ResultOperation.failure(rejection));
  }
}
