package dev.livefetch.internal.writer;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.RejectionJson;

/**
 * The first answer to a mutation, kept so that a retry gets the same.
 *
 * @param detail the JSON of its {@code results}, or of its {@code error}
 */
public record Outcome(byte[] hash, long seq, boolean applied, byte[] detail) {
  public record Key(String store, String id) {}

  static Outcome applied(byte[] hash, long seq, byte[] results) {
    return new Outcome(hash, seq, /* applied= */ true, results);
  }

  static Outcome rejected(byte[] hash, long seq, Rejection rejection) {
    return new Outcome(
        hash, seq, /* applied= */ false, JsonOutput.bytes(RejectionJson.of(rejection)));
  }

  public byte[] toResult(Key key, boolean duplicate, JsonOutput json) {
    return json.beginObject()
        .field("id", key.id())
        .field("store", key.store())
        .field("status", applied ? "applied" : "rejected")
        .field("seq", seq)
        .field("duplicate", duplicate)
        .name(applied ? "results" : "error")
        .encoded(detail)
        .endObject()
        .take();
  }
}
