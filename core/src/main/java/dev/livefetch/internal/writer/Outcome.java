package dev.livefetch.internal.writer;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.wire.RejectionJson;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The first answer to a mutation, kept so that a retry gets the same.
 *
 * @param detail the JSON of its {@code results}, or of its {@code error}
 */
public record Outcome(byte[] hash, long seq, boolean applied, byte[] detail) {
  /**
   * A mutation's store and id.
   *
   * @param idHash part of the storage format. Different keys do share one.
   */
  public record Key(String store, String id, long idHash) {
    public static final int HASH_BITS = 48;

    /** Producers choose ids, so the hash is one whose collisions cannot be made in bulk. */
    public Key(String store, String id) {
      this(
          store,
          id,
          ByteBuffer.wrap(Fingerprint.sha256(store + '\0' + id)).getLong()
              >>> (Long.SIZE - HASH_BITS));
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Key key
          && idHash == key.idHash
          && id.equals(key.id)
          && store.equals(key.store);
    }

    @Override
    public int hashCode() {
      return (int) idHash;
    }
  }

  static Outcome applied(byte[] hash, long seq, byte[] results) {
    return new Outcome(hash, seq, /* applied= */ true, results);
  }

  static Outcome rejected(byte[] hash, long seq, Rejection rejection) {
    return new Outcome(
        hash, seq, /* applied= */ false, JsonOutput.bytes(RejectionJson.of(rejection)));
  }

  public byte[] toResult(String store, String id, boolean duplicate, JsonOutput json) {
    return json.beginObject()
        .field("id", id)
        .field("store", store)
        .field("status", applied ? "applied" : "rejected")
        .field("seq", seq)
        .field("duplicate", duplicate)
        .name(applied ? "results" : "error")
        .encoded(detail)
        .endObject()
        .take();
  }
}
