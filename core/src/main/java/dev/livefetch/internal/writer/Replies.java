package dev.livefetch.internal.writer;

import static java.util.Objects.requireNonNull;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.fault.Limit;
import dev.livefetch.internal.fault.Limits;
import dev.livefetch.internal.mutation.Mutation;
import java.util.Map;

/** Answers the records of one batch, and counts what became of them. */
record Replies(Messages messages, Limits limits, Map<Batch.Status, Integer> counts) {
  void forward(Mutation mutation, StoreHead head, Output.Bundle bundle) {
    Output forwarded = messages.forwarded(mutation.received(), head.home());
    if (forwarded != null) {
      bundle.outputs().add(forwarded);
      count(Batch.Status.FORWARDED);
    } else {
      Rejection fault =
          limits
              .exceeded(
                  Limit.RECORD_BYTES,
                  "the record, which must be forwarded to its store's partition,")
              .rejection();
      reply(mutation, Outcome.rejected(mutation, head.seq(), fault), bundle);
    }
  }

  void reply(Mutation mutation, Outcome outcome, Output.Bundle bundle) {
    count(outcome.applied() ? Batch.Status.APPLIED : Batch.Status.REJECTED);
    bundle.outputs().add(messages.result(mutation, outcome, /* duplicate= */ false));
    if (!outcome.applied()) {
      bundle.outputs().add(messages.rejected(mutation, outcome));
    }
  }

  /** Gives a retry the answer that the first sending got. */
  void repeatReply(Mutation mutation, Outcome first, Output.Bundle bundle) {
    count(Batch.Status.DUPLICATE);
    bundle.outputs().add(messages.result(mutation, first, /* duplicate= */ true));
  }

  /** A source's record gets its answer later. It counts once, however often it is tried. */
  void postpone(Mutation mutation) {
    if (requireNonNull(mutation.relayed()).turn() == null) {
      count(Batch.Status.WAITING);
    }
  }

  private void count(Batch.Status status) {
    counts.merge(status, 1, Integer::sum);
  }
}
