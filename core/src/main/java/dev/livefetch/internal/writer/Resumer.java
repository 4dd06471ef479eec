package dev.livefetch.internal.writer;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElseGet;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.fault.Code;
import dev.livefetch.internal.mutation.InputRecord;
import dev.livefetch.internal.mutation.Mutation;
import dev.livefetch.internal.mutation.PartialRows;
import dev.livefetch.internal.mutation.Relayed;
import dev.livefetch.internal.wire.SourceOrigin;
import dev.livefetch.operation.ResultOperation;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;
import java.util.function.Function;

/**
 * Makes the mutations with which waiting records are tried again.
 *
 * @param started when the writer began. After an outage, what a record waits for may be unread, so
 *     none is given up at once.
 */
public record Resumer(
    WaitingRecords records, Function<InputRecord, Mutation> decoder, Instant started) {
  private static final Duration GRACE = Duration.ofSeconds(30);

  /**
   * Takes what is due. They make a batch of their own, after everything earlier has been committed.
   */
  public List<Mutation> mutationsOf(List<WaitingRecords.Entry> due, Instant now) {
    // Nothing else goes with a ring, since its members are applied again afterwards, and no later
    // record may come between.
    List<Mutation> rings =
        due.stream()
            .filter(entry -> entry.inRing() && !entry.erased())
            .limit(WaitingRecords.QUEUE_RECORDS)
            .flatMap(entry -> withRing(entry, now).stream())
            .toList();
    return rings.isEmpty()
        ? due.stream().map(entry -> decode(entry, Relayed.Attempt.ALONE)).toList()
        : rings;
  }

  private Mutation decode(WaitingRecords.Entry entry, Relayed.Attempt attempt) {
    Mutation read = decoder.apply(entry.received());
    Relayed relayed =
        requireNonNullElseGet(
            read.relayed(),
            () -> Relayed.unqueued(requireNonNull(SourceOrigin.among(entry.received().sender()))));
    Instant deadline =
        Collections.max(
            List.of(
                entry.since().plus(relayed.maxWait()),
                started.plus(Collections.min(List.of(GRACE, relayed.maxWait())))));
    Relayed placed =
        relayed.at(
            new Relayed.Turn(entry.queue(), entry.n(), deadline, entry.overtaken(), attempt));
    if (!entry.erased()) {
      return read.running(placed, read.needs(), read.operation());
    }
    Rejection erased =
        Code.NOT_FOUND
            .because(
                "the record named an object that was erased while it waited, so it is erased too")
            .rejection();
    return Mutation.withoutOperations(
        entry.received(), entry.mutation(), entry.store(), read.hash(), placed, erased);
  }

  /** Returns none once its time is up. */
  private List<Mutation> withRing(WaitingRecords.Entry entry, Instant now) {
    Mutation own = decode(entry, Relayed.Attempt.WITH_RING);
    Relayed relayed = requireNonNull(own.relayed());
    if (!now.isBefore(requireNonNull(relayed.turn()).deadline())) {
      return List.of();
    }
    List<WaitingRecords.Entry> ring = records.ringOf(entry);
    if (ring.size() >= WaitingRecords.RING_RECORDS && relayed.kind().isRepeatable()) {
      return List.of(PartialRows.of(decode(entry, Relayed.Attempt.IN_PART)), own);
    }
    List<Mutation> others =
        ring.stream()
            .map(member -> decoder.apply(member.received()))
            .filter(
                member ->
                    member.store().equals(own.store())
                        && member.relayed() != null
                        && member.relayed().kind().isRepeatable())
            .toList();
    return List.of(
        own.running(
            relayed,
            own.needs(),
            ResultOperation.<Mutation, byte[], Rejection>traverse(others, Mutation::operation)
                .flatMap(applied -> own.operation())));
  }
}
