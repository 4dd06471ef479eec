package dev.livefetch.internal.live;

import dev.livefetch.data.Rejection;
import dev.livefetch.internal.json.JsonOutput;
import dev.livefetch.internal.wire.RejectionJson;
import java.util.Locale;

/**
 * One message for any number of clients. Immutable.
 *
 * @param json an object with at least one field, and without the {@code type} and the {@code id}
 * @param epoch with {@code version}, the state that a snapshot or a change set leaves its list in
 */
public record Message(Type type, byte[] json, long epoch, long version) {
  /** The version of each part of a change set but its last. */
  public static final long UNFINISHED = -1;

  /** The {@code type} of a message on the socket. */
  public enum Type {
    SNAPSHOT,
    CHANGES,
    PROGRESS,
    ERROR;

    public String text() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  public static Message error(Rejection cause) {
    return new Message(Type.ERROR, JsonOutput.bytes(RejectionJson.of(cause)), 0, 0);
  }
}
