/** Answers requests: pages, cursors, snapshots and prefetching. */
@NullMarked
package dev.livefetch.internal.query;

import org.jspecify.annotations.NullMarked;
