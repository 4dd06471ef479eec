package dev.livefetch.internal.writer;

import static java.util.Objects.requireNonNull;

import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.mutation.Mutation;
import dev.livefetch.internal.mutation.Relayed;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * A source's record that a batch has left waiting. If it has no turn yet, it joins the end of its
 * queue.
 *
 * @param due when it is tried again at the latest. Null if it is behind another record.
 * @param obstacle the object at whose next change it is tried again. Null leaves that as it was.
 * @param cause the message of the rejection that it would have got. Null leaves that as it was too.
 * @param seq of its store
 */
public record Wait(
    Mutation mutation,
    Instant time,
    @Nullable Instant due,
    @Nullable ObjectKey obstacle,
    @Nullable String cause,
    long seq) {
  public Relayed relayed() {
    return requireNonNull(mutation.relayed());
  }

  public long queue() {
    return relayed().queue(mutation.store());
  }

  /**
   * Whether it may have closed a ring of rows that wait for each other, and has not just failed
   * with them.
   */
  public boolean mayCloseRing() {
    Relayed.Turn turn = relayed().turn();
    return obstacle != null
        && relayed().kind().isRepeatable()
        && (turn == null || turn.attempt() == Relayed.Attempt.ALONE);
  }
}
