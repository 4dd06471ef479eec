package dev.livefetch.internal.context;

import dev.livefetch.internal.graph.StoredObject;

/**
 * An object that unsaved changes erase.
 *
 * @param written whether the same changes had written to it
 */
public record Erased(StoredObject last, Reach reach, boolean written) {
  /** Which of the objects that have had its id are erased. Each takes in those before it. */
  public enum Reach {
    /** The one that exists. The log has nothing of it if the same mutation made it. */
    PRESENT,
    /** The last one, though it is deleted. */
    LATEST,
    ALL
  }
}
