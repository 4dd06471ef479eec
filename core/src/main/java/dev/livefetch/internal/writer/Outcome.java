package dev.livefetch.internal.writer;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.mutation.Fingerprint;
import dev.livefetch.internal.mutation.Mutation;
import dev.livefetch.internal.wire.Fields;
import dev.livefetch.internal.wire.RejectionJson;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The first answer to a mutation, kept so that a retry gets the same.
 *
 * @param detail the JSON of its {@code results}, or of its {@code error}
 * @param actor the subject of the JWT that sent it
 */
public record Outcome(
    byte[] hash, long seq, boolean applied, byte[] detail, @Nullable String actor) {
  /** Part of the storage format. */
  private static final String ERASED_MESSAGE = "the message was erased";

  private static final JsonOutput.Encoded ERASED_VALUE =
      new JsonOutput.Encoded("{\"value\":null,\"erased\":true}".getBytes(UTF_8));

  /**
   * A mutation's store and id.
   *
   * @param owner the end user whose id it is, or empty
   * @param idHash part of the storage format. Different keys do share one.
   */
  public record Key(String store, String id, String owner, long idHash) {
    public static final int HASH_BITS = 48;

    /** Of a mutation that no end user sent. */
    public Key(String store, String id) {
      this(store, id, "");
    }

    /** Producers choose ids, so the hash is one whose collisions cannot be made in bulk. */
    public Key(String store, String id, String owner) {
      this(store, id, owner, Fingerprint.asLong(store + '\0' + id) >>> (Long.SIZE - HASH_BITS));
    }

    public boolean isOwned() {
      return !owner.isEmpty();
    }

    @Override
    public boolean equals(@Nullable Object other) {
      return other instanceof Key key
          && idHash == key.idHash
          && id.equals(key.id)
          && store.equals(key.store)
          && owner.equals(key.owner);
    }

    @Override
    public int hashCode() {
      return (int) idHash;
    }
  }

  static Outcome applied(Mutation mutation, long seq, byte[] results) {
    return new Outcome(hashOf(mutation), seq, /* applied= */ true, results, mutation.subject());
  }

  static Outcome rejected(Mutation mutation, long seq, Rejection rejection) {
    return new Outcome(
        hashOf(mutation),
        seq,
        /* applied= */ false,
        JsonOutput.bytes(RejectionJson.of(rejection)),
        mutation.subject());
  }

  private static byte[] hashOf(Mutation mutation) {
    byte[] hash = mutation.hash();
    return hash == null ? new byte[0] : hash;
  }

  /** Whether a command's value may be among its results. */
  boolean hasValue() {
    return applied
        && new String(detail, UTF_8).replace("{\"value\":null}", "").contains("{\"value\":");
  }

  /** A {@code detail} with no words of a rejection, and no value of a command. */
  public static byte[] withoutValues(@Nullable Object detail) {
    if (detail instanceof List<?> results) {
      return JsonOutput.bytes(
          results.stream()
              .map(result -> Fields.of(result).has("value") ? ERASED_VALUE : result)
              .toList());
    }
    Fields error = Fields.of(detail);
    return new JsonOutput()
        .beginObject()
        .field("code", error.get("code"))
        .optional("op", error.get("op"))
        .field("message", ERASED_MESSAGE)
        .endObject()
        .take();
  }

  public byte[] toResult(String store, String id, boolean duplicate, JsonOutput json) {
    return json.beginObject()
        .field("id", id)
        .field("store", store)
        .field("status", applied ? "applied" : "rejected")
        .field("seq", seq)
        .field("duplicate", duplicate)
        .optional("actor", actor)
        .name(applied ? "results" : "error")
        .encoded(detail)
        .endObject()
        .take();
  }
}
