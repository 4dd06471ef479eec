package dev.livefetch.internal.writer;

import java.time.Instant;

/**
 * Where a store stands.
 *
 * @param home the only partition whose writer may change it
 * @param time of its latest mutation
 */
public record StoreHead(int home, long seq, Instant time) {}
