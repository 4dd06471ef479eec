package dev.livefetch.internal.mutation;

import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.source.Translation;
import dev.livefetch.internal.wire.SourceOrigin;
import java.time.Duration;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * What the writer must know of a mutation that a source's record has become.
 *
 * @param maxWait zero if it must not wait
 * @param key the records of one source and store that have the same keep their order
 * @param object the one that its first operation writes, if that has an id
 * @param turn null unless it has waited, and is being tried again
 */
public record Relayed(
    SourceOrigin origin,
    Duration maxWait,
    Translation.Kind kind,
    @Nullable String key,
    @Nullable ObjectKey object,
    @Nullable Turn turn) {
  /**
   * A waiting record's place, and what is known there.
   *
   * @param overtaken a later record in its queue {@link Translation.Kind#replacesEarlier()
   *     replaces} it
   * @param withRing its operation includes those of the records that wait for it in turn
   */
  public record Turn(long queue, long n, Instant deadline, boolean overtaken, boolean withRing) {}

  /**
   * Names the records that wait in one line. A record with no key has a queue to itself. Part of
   * the storage format.
   */
  public long queue(String store) {
    return turn != null
        ? turn.queue()
        : Fingerprint.asLong(
            String.join(
                "\0", store, origin.source(), key == null ? origin.mutationId() : "\0" + key));
  }

  public Relayed at(Turn next) {
    return new Relayed(origin, maxWait, kind, key, object, next);
  }

  /** For a record whose result no data can change, so that it has nothing to wait for. */
  public static Relayed unqueued(SourceOrigin origin) {
    return new Relayed(
        origin,
        Duration.ZERO,
        Translation.Kind.EVENT,
        /* key= */ null,
        /* object= */ null,
        /* turn= */ null);
  }
}
