package dev.livefetch.internal.context;

import dev.livefetch.internal.graph.StoredObject;

/**
 * An object that unsaved changes erase.
 *
 * @param named whether an operation named it, which also erases earlier objects with its id
 * @param written whether the same changes had written to it
 */
public record Erased(StoredObject last, boolean named, boolean written) {}
