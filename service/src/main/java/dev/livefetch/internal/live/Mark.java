package dev.livefetch.internal.live;

import dev.livefetch.internal.json.JsonOutput;
import java.time.Instant;

/** A point in a store's history, and the {@code progress} message that names it. */
final class Mark {
  final long seq;
  final Instant time;
  final SharedMessages progress;

  Mark(String store, long seq, Instant time) {
    this.seq = seq;
    this.time = time;
    byte[] json =
        new JsonOutput()
            .beginObject()
            .field("store", store)
            .field("seq", seq)
            .field("time", time)
            .endObject()
            .take();
    this.progress = new SharedMessages(new Message(Message.Type.PROGRESS, json, 0, 0));
  }

  boolean isBefore(Mark other) {
    return seq < other.seq || time.isBefore(other.time);
  }
}
