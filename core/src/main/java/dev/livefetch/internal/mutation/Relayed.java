package dev.livefetch.internal.mutation;

import dev.livefetch.internal.graph.ObjectKey;
import dev.livefetch.internal.source.Translation;
import dev.livefetch.internal.wire.SourceOrigin;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the writer must know of a mutation that a source's record has become.
 *
 * @param maxWait zero if it must not wait
 * @param key the records of one source and store that have the same keep their order
 * @param object the one that its first operation writes, if that has an id
 * @param vacates for the delete of a row whose key has changed, that {@link #keyChange}
 * @param schemaBytes the part of its record that takes no more memory for being decoded
 * @param turn null unless it has waited, and is being tried again
 */
public record Relayed(
    SourceOrigin origin,
    Duration maxWait,
    Translation.Kind kind,
    @Nullable String key,
    @Nullable ObjectKey object,
    @Nullable ObjectKey vacates,
    int schemaBytes,
    @Nullable Turn turn) {
  /** How a waiting record is tried. */
  public enum Attempt {
    ALONE,
    /**
     * After the operations of the records that wait for it in turn. If that fails in any way, it
     * waits on.
     */
    WITH_RING,
    /**
     * Without the optional references that hold it in a ring too large for that. This is a mutation
     * of its own, and the record waits on.
     */
    IN_PART
  }

  /**
   * A waiting record's place, and what is known there.
   *
   * @param overtaken a later record in its queue {@link Translation.Kind#replacesEarlier()
   *     replaces} it
   */
  public record Turn(long queue, long n, Instant deadline, boolean overtaken, Attempt attempt) {}

  /**
   * Names one change of a row's key, so that it can be waited for as an object is. It is in no
   * store, since the row may have changed that too.
   */
  public static ObjectKey keyChange(String source, Translation.KeyChange change) {
    return new ObjectKey(
        "",
        change.entity().root(),
        Fingerprint.hex(List.of(source, change.oldId(), change.newId(), change.place())));
  }

  public static boolean isKeyChange(ObjectKey obstacle) {
    return obstacle.store().isEmpty();
  }

  /**
   * Names the records that wait in one line. A record with no key has a queue to itself. Part of
   * the storage format.
   */
  public long queue(String store) {
    if (turn != null) {
      return turn.queue();
    }
    return Fingerprint.asLong(
        String.join("\0", store, origin.source(), key == null ? origin.mutationId() : "\0" + key));
  }

  public Relayed at(Turn next) {
    return new Relayed(origin, maxWait, kind, key, object, vacates, schemaBytes, next);
  }

  /** For a record whose result no data can change, so that it has nothing to wait for. */
  public static Relayed unqueued(SourceOrigin origin) {
    return new Relayed(
        origin,
        Duration.ZERO,
        Translation.Kind.EVENT,
        /* key= */ null,
        /* object= */ null,
        /* vacates= */ null,
        /* schemaBytes= */ 0,
        /* turn= */ null);
  }
}
