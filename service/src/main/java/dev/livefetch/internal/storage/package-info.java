/** Reads and writes state, the log and the outbox in PostgreSQL. */
@NullMarked
package dev.livefetch.internal.storage;

import org.jspecify.annotations.NullMarked;
