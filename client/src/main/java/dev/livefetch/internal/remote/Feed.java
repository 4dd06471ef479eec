package dev.livefetch.internal.remote;

import dev.livefetch.data.RejectedException;
import dev.livefetch.internal.wire.Fields;
import org.jspecify.annotations.Nullable;

/** One connection's worth of an instance's messages. */
public interface Feed {
  /** Takes the messages in order, and throws to end the connection. */
  interface Sink {
    void snapshot(Fields snapshot);

    /** One part of a change set. It may be a repeat, or come after a gap. */
    void part(Fields part);
  }

  /**
   * Runs until the connection ends or the thread is interrupted.
   *
   * @param lastEventId where the sink stands, or null if it needs a snapshot
   */
  void run(@Nullable String lastEventId, Sink sink);

  /** Whether the next connection may have another token. */
  default boolean renewsTokens() {
    return false;
  }

  /** Whether it is the token that was refused, and the next one may be accepted. */
  default boolean mayRecoverFrom(RejectedException refusal) {
    return renewsTokens() && refusal.rejection().code().equals("unauthorized");
  }
}
