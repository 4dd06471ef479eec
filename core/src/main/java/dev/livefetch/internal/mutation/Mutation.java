package dev.livefetch.internal.mutation;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.graph.GraphKey;
import dev.livefetch.operation.ResultOperation;
import java.util.List;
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
    List<GraphKey> needs,
    ResultOperation<byte[], Rejection> operation) {
  public Mutation rejected(Rejection rejection) {
    return new Mutation(
        received,
        id,
        store,
        traceparent,
        meta,
        hash,
        List.of(),
        ResultOperation.failure(rejection));
  }
}
