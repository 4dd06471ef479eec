/** Answers fetch requests and snapshots from PostgreSQL. */
@NullMarked
package dev.livefetch.internal.read;

import org.jspecify.annotations.NullMarked;
