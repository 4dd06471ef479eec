package dev.livefetch.internal.pipeline;

import dev.livefetch.internal.confinement.ContextQueue;
import dev.livefetch.internal.mutation.Mutation;
import dev.livefetch.internal.writer.Resumer;
import dev.livefetch.internal.writer.WaitingRecords;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;

/** Tells the writer's loop which waiting records to try again. Owned by the session's thread. */
final class DueRecords {
  private static final long HOLD_NANOS = TimeUnit.MILLISECONDS.toNanos(200);

  private final Resumer resumer;
  private final Committer committer;
  private final Backfill backfill;

  /** Until then nothing is due but in stores whose views are being filled. */
  private long heldUntilNanos = System.nanoTime();

  DueRecords(Resumer resumer, Committer committer, Backfill backfill) {
    this.resumer = resumer;
    this.committer = committer;
    this.backfill = backfill;
  }

  /** Whether one is due, or the batch that is being committed may make one so. */
  boolean isNear() {
    return isDue() || (committer.nextWaitingDue() != null && committer.isBusy());
  }

  List<WaitingRecords.Entry> read(int limit, long bytes) {
    if (!isDue()) {
      return List.of();
    }
    ContextQueue.join(committer.committed());
    Set<String> held = new HashSet<>();
    List<WaitingRecords.Entry> due;
    do {
      due = resumer.records().due(Instant.now(), held, limit, bytes);
    } while (held.addAll(backfill.heldStores(due.stream().map(WaitingRecords.Entry::store))));
    heldUntilNanos = System.nanoTime() + (due.isEmpty() ? HOLD_NANOS : 0);
    return due;
  }

  List<Mutation> decode(List<WaitingRecords.Entry> due) {
    return resumer.mutationsOf(due, Instant.now());
  }

  private boolean isDue() {
    Instant next = committer.nextWaitingDue();
    return next != null && !next.isAfter(Instant.now()) && System.nanoTime() - heldUntilNanos >= 0;
  }
}
