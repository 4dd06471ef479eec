package dev.livefetch.internal.live;

import dev.livefetch.data.Rejection;

/** What carries a connection's messages: a socket or an event stream. No method may block. */
public interface Client {
  /** Why the service ends a connection. */
  enum Ending {
    /** The same client would be refused again. */
    REFUSED,
    /** The client should connect again. */
    TRY_AGAIN
  }

  /** Runs the task soon, on a thread that may write. */
  void execute(Runnable task);

  /** Writes as much of its queue as it can without waiting, and the rest when it can. */
  void write();

  /** About once a second. */
  void tick();

  /** The connection has ended, and its queue is gone. */
  void end(Ending ending, Rejection cause);
}
