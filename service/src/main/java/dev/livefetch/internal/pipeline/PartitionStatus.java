package dev.livefetch.internal.pipeline;

import org.jspecify.annotations.Nullable;

/** How one owned partition is doing, and why if it is not serving. */
public record PartitionStatus(int partition, State state, @Nullable String cause) {
  public enum State {
    STARTING,
    SERVING,
    /** It goes on by itself when the servers do. */
    RETRYING,
    /** It needs an operator. */
    STOPPED
  }
}
