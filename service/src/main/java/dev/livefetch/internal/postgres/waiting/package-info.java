/** Keeps the records of sources that wait for other objects, in {@code _waiting}. */
@NullMarked
package dev.livefetch.internal.postgres.waiting;

import org.jspecify.annotations.NullMarked;
